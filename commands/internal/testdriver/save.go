package testdriver

import (
	"bufio"
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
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
	var text bytes.Buffer
	p := t.printer(r)
	p.ForStudent = true
	p.Out = &output.Writer{Buffer: bufio.NewWriter(&text)}
	if r.Err != nil {
		p.Refusal()
	} else {
		p.Text()
	}
	p.Out.Flush()
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	return t.Host.Save(filepath.Join(dir, "report.txt"), &text)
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
	files := map[string][]byte{"before.img": r.Before, "after.img": r.After, "expected.img": r.Expected, "calls": r.Calls, "driver": executable}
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
		if err := t.Host.Save(filepath.Join(dir, name), bytes.NewReader(data)); err != nil {
			return report.Replay{}, err
		}
	}
	if err := os.Chmod(filepath.Join(dir, "driver"), 0o755); err != nil {
		return report.Replay{}, err
	}
	debugger, err := t.program.PrepareDebugger(dir)
	return report.Replay{Dir: dir, Debugger: debugger, Image: start}, err
}
