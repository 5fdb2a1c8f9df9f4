package testdriver

import (
	"cmp"
	"context"
	"errors"

	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/report"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/submission"
)

// testSingle tests the only submission, once or whenever it changes.
func (t *command) testSingle(s submission.Submission) error {
	for _, note := range s.Notes {
		t.Note(note)
	}
	if s.Err != nil {
		t.addToJUnit(t.ctx, &report.Result{Submission: s})
		return paths.Error(paths.Abbreviate(cmp.Or(s.Path, s.Name)), s.Err)
	}
	if t.Watch {
		return t.watch(s)
	}
	_, err := t.testAndPrint(t.ctx, s)
	return err
}

// testAndPrint tests the only driver, and prints and saves what the flags ask for.
func (t *command) testAndPrint(ctx context.Context, s submission.Submission) (*report.Result, error) {
	var saveErr, printErr error
	r := t.test(ctx, s, func(r *report.Result) {
		saveErr = t.saveFindings(t.SaveDir, r)
		printErr = t.printResult(ctx, r)
	})
	if saveErr == nil && ctx.Err() == nil {
		saveErr = t.saveReport(t.SaveDir, r)
	}
	if r.Err == nil && len(r.Unjudged) > 0 && r.Count(model.Error) == 0 {
		printErr = cmp.Or(printErr, errUnjudged)
	}
	return r, cmp.Or(r.Err, saveErr, printErr)
}

var errUnjudged = errors.New("the driver was not tested in full, so it has not passed; the report's note says why")

func (t *command) printResult(ctx context.Context, r *report.Result) error {
	switch {
	case t.Show > 0 || t.Debug > 0:
		return t.showFinding(ctx, r)
	case t.JSON:
		t.printer(r).JSON()
		if !r.Sanitized {
			t.Note(report.NoSanitizerNote)
		}
	default:
		t.printer(r).Text()
	}
	return nil
}
