package testdriver

import (
	"bufio"
	"context"
	"errors"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/report"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/suite"
)

// standardOutput is the file name with which --junit writes to stdout.
const standardOutput = "-"

// withJUnit runs the tests. With --junit, it writes the XML meanwhile, and keeps it even if the run is interrupted.
func (t *command) withJUnit(test func() error) error {
	switch t.JUnit {
	case "":
		return test()
	case standardOutput:
		t.junit = report.NewJUnit(t.Out)
		t.moveReportToStderr()
		testErr := test()
		t.Out.Flush()
		return errors.Join(testErr, t.junit.End())
	}
	job := &host.Job{Ctx: t.ctx, Image: t.Host.Image}
	if !host.MayBlock(t.JUnit) {
		job.Ctx = context.WithoutCancel(t.ctx)
	}
	file, err := job.Create(t.JUnit)
	if err != nil {
		return err
	}
	t.junit = report.NewJUnit(file)
	testErr := test()
	return errors.Join(testErr, file.Finish(t.junit.End()))
}

// moveReportToStderr keeps stdout free for the XML.
func (t *command) moveReportToStderr() {
	t.Out = &output.Writer{Stream: t.Stderr, Buffer: bufio.NewWriter(t.Stderr)}
	note := t.Note
	t.Note = func(text string) {
		t.Out.Flush() // so that the note comes after what was printed before it
		note(text)
	}
}

// addToJUnit writes a result as XML, if there is a --junit. It runs each failing case again, to get the driver's output.
func (t *command) addToJUnit(ctx context.Context, r *report.Result) {
	if t.junit == nil || ctx.Err() != nil {
		return
	}
	if r.Err == nil {
		r.Traces = map[*suite.Finding][]suite.TracedCall{}
		for _, f := range r.Findings {
			if f.Severity == model.Error { // a warning fails no case
				r.Traces[f], _ = suite.Retrace(ctx, t.program, t.opts, f) // the finding stands without its trace
			}
		}
	}
	t.junit.Add(r)
}
