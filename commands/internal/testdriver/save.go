package testdriver

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/report"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/submission"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/suite"
)

// makeSaveDir makes the folder of --save before the tests, so that a bad path shows at once.
func (t *command) makeSaveDir() (err error) {
	if t.SaveDir == "" {
		return nil
	}
	return os.MkdirAll(t.SaveDir, 0o777)
}

// folderName returns the name of a submission's folder in that of --save.
func folderName(number int, s submission.Submission) string {
	const maxLength = 200
	name := fmt.Sprintf("%d-%s", number, strings.ReplaceAll(s.Label, "/", "_"))
	return strings.ToValidUTF8(name[:min(len(name), maxLength)], "")
}

// saveReport saves the student's report.txt in dir, if there is a --save.
func (t *command) saveReport(dir string, r *report.Result) error {
	if t.SaveDir == "" {
		return nil
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	return t.Host.Save(filepath.Join(dir, "report.txt"), strings.NewReader(r.StudentReport(t.Verbose, t.Coverage)))
}

// saveFindings saves each finding in a folder of its own, if there is a --save.
func (t *command) saveFindings(dir string, r *report.Result) error {
	if t.SaveDir == "" {
		return nil
	}
	r.Replays = map[*suite.Finding]report.Replay{}
	for i, f := range r.Findings {
		if f.Failure == nil {
			continue
		}
		saved, err := t.save(filepath.Join(dir, fmt.Sprintf("%d-%s", i+1, f.Scenario)), f.Replay())
		if err != nil {
			return err
		}
		r.Replays[f] = saved
	}
	return nil
}

// save writes some images, their calls and the driver to a folder.
func (t *command) save(dir string, r *suite.Replay) (report.Replay, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return report.Replay{}, err
	}
	executable, err := os.ReadFile(t.program.Path())
	if err != nil {
		return report.Replay{}, err
	}
	files := map[string][]byte{"before.img": r.Before, "after.img": r.After, "expected.img": r.Expected, "calls": r.Calls}
	files["driver"] = executable
	start := "before.img"
	if !bytes.Equal(r.Start, r.Before) {
		start = "start.img"
		files[start] = r.Start
	}
	for name := range files {
		if t.Image != "" && host.SameFile(t.Image, filepath.Join(dir, name)) {
			return report.Replay{}, fmt.Errorf("%s is the image of --image, and is not overwritten; save to another folder", t.Image)
		}
	}
	for name, data := range files {
		if err := t.saveWithHoles(filepath.Join(dir, name), data); err != nil {
			return report.Replay{}, err
		}
	}
	if err := os.Chmod(filepath.Join(dir, "driver"), 0o755); err != nil {
		return report.Replay{}, err
	}
	debugger, err := t.program.PrepareDebugger(dir)
	return report.Replay{Dir: dir, Debugger: debugger, Image: start}, err
}

// saveWithHoles writes a file whose zeros take no room on the disk.
func (t *command) saveWithHoles(path string, data []byte) error {
	out, err := t.Host.Create(path)
	if err != nil {
		return err
	}
	var zeros [4096]byte
	for start := 0; start < len(data) && err == nil; start += len(zeros) {
		page := data[start:min(start+len(zeros), len(data))]
		if bytes.HasPrefix(zeros[:], page) && start+len(page) < len(data) {
			continue
		}
		if err = out.SeekTo(int64(start), true); err == nil {
			_, err = out.Write(page)
		}
	}
	return out.Finish(err)
}

// withJUnit runs the tests, and writes the file of --junit meanwhile, if there is one. An interrupted run keeps that too.
func (t *command) withJUnit(test func() error) error {
	if t.JUnit == "" {
		return test()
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
	err = test()
	if t.ctx.Err() != nil {
		t.junit.Interrupt()
	}
	return errors.Join(err, file.Finish(t.junit.End()))
}

// addToJUnit writes a result to the file of --junit, if there is one. It repeats each error, to get the driver's output.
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
