package testdriver

import (
	"fmt"
	"path/filepath"

	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/report"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/sandbox"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/submission"
)

// chooseSandbox confines the drivers if they are other people's work. That is so for a class, even if it has only one row.
func (t *command) chooseSandbox(all []submission.Submission) {
	isClass := len(all) > 1 || t.CSV || all[0].Student.ID != ""
	t.confines = isClass && !t.NoSandbox
	if gaps := sandbox.Gaps(); t.confines && gaps != "" {
		t.Note(gaps)
	}
}

// testClass tests each submission, and prints a row for it. None that fails stops the others.
func (t *command) testClass(all []submission.Submission) (err error) {
	var class report.Class
	switch {
	case t.CSV:
		class = report.NewCSV(t.Out, t.DecimalComma)
	case t.JSON:
		class = report.NewJSONLines(t.printer(nil))
	default:
		class = report.NewTable(t.Out, all)
	}
	t.Out.Flush()
	for i, s := range all {
		t.number = fmt.Sprintf("%d of %d", i+1, len(all))
		saveDir := filepath.Join(t.SaveDir, folderName(i+1, s))
		r := t.test(t.ctx, s, func(r *report.Result) { t.noteFailure(t.saveFindings(saveDir, r)) })
		if t.ctx.Err() != nil {
			t.Note(fmt.Sprintf("the results are incomplete: %d of %d submissions have their row", i, len(all)))
			return t.ctx.Err()
		}
		t.noteFailure(t.saveReport(saveDir, r))
		class.Add(r)
		t.Out.Flush()
		if t.Out.Err() != nil { // nobody reads the rest
			t.junit.Interrupt()
			return nil //nolint:nilerr // the shell reports a failed output
		}
		if len(all) == 1 {
			err = r.Err
		}
	}
	class.End()
	if t.tools != nil && !t.tools.IsCourseCompiler() && len(t.Only) == 0 {
		t.Note(report.ApproximateWarningsNote)
	}
	return err
}

func (t *command) noteFailure(err error) {
	if err != nil {
		t.failed = true
		t.Note(paths.ErrorText(err, nil))
	}
}
