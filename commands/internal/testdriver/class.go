package testdriver

import (
	"cmp"
	"fmt"
	"path/filepath"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/report"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/submission"
)

// testClass tests each submission, and prints a row for it. A submission that fails does not stop the others.
func (t *command) testClass(all []submission.Submission) error {
	rows := t.startRows(all)
	mistakes := report.MistakeCount{}
	var last *report.Result
	for i, s := range all {
		t.number = fmt.Sprintf("%d of %d", i+1, len(all))
		t.Out.Flush()
		if t.Out.Err() == nil {
			last = t.testAndSave(s, filepath.Join(t.SaveDir, folderName(i+1, s)))
		}
		if err := cmp.Or(t.ctx.Err(), t.Out.Err()); err != nil {
			t.Note(fmt.Sprintf("the results are incomplete: %d of %d submissions were tested", i, len(all)))
			return err
		}
		rows.Add(last)
		mistakes.Add(last)
	}
	t.printSummary(mistakes)
	if len(all) == 1 { // the exit status is then that of a single driver
		return last.Err
	}
	return nil
}

// startRows prints the heading of the format that the flags ask for.
func (t *command) startRows(all []submission.Submission) report.Class {
	switch {
	case t.CSV:
		return report.NewCSV(t.Out, t.DecimalComma)
	case t.JSON:
		return report.NewJSONLines(t.printer(nil))
	}
	return report.NewTable(t.Out, all)
}

// testAndSave tests one submission of a class. With --save, it keeps the findings and the report in saveDir.
func (t *command) testAndSave(s submission.Submission, saveDir string) *report.Result {
	var saveErr error
	r := t.test(t.ctx, s, func(r *report.Result) { saveErr = t.saveFindings(saveDir, r) })
	if saveErr == nil && t.ctx.Err() == nil {
		saveErr = t.saveReport(saveDir, r)
	}
	t.noteFailure(saveErr)
	return r
}

// printSummary prints what follows the last row.
func (t *command) printSummary(mistakes report.MistakeCount) {
	switch {
	case t.CSV:
		t.Out.Flush()
		t.printRaw(mistakes.String())
	case !t.JSON:
		t.Out.Print(mistakes.String())
	}
	if t.tools != nil && !t.tools.IsCourseCompiler() && len(t.Only) == 0 {
		t.Note(report.ApproximateWarningsNote)
	}
}
