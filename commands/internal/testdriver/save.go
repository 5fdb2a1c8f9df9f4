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

// saveReport saves what write prints as the student's report.txt in dir, if there is a --save.
func (t *command) saveReport(dir string, write func(student *command)) error {
	if t.SaveDir == "" {
		return nil
	}
	var text bytes.Buffer
	student := *t
	student.forStudent = true
	student.Out = &output.Writer{Buffer: bufio.NewWriter(&text)}
	write(&student)
	student.Out.Flush()
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	return t.Host.Save(filepath.Join(dir, "report.txt"), &text)
}

// A replay is a folder with a driver and some calls. It is zero for a finding that has none.
type replay struct{ dir, debugger, image string }

// replayCommand returns the command that repeats the calls under a debugger.
func (t *command) replayCommand(r replay) string {
	if t.forStudent {
		r.dir = filepath.Base(r.dir)
	}
	in := func(name string) string { return output.Quote(filepath.Join(r.dir, name)) }
	return fmt.Sprintf("%s %s -i %s %s", r.debugger, in("driver"), in(r.image), in("calls"))
}

// saveFindings saves each finding in a folder of its own.
func (t *command) saveFindings(dir string, report *suite.Report) (replays []replay, err error) {
	replays = make([]replay, len(report.Findings))
	for i, f := range report.Findings {
		if t.SaveDir == "" || err != nil {
			break
		}
		if r := f.Replay(); r != nil {
			replays[i], err = t.save(filepath.Join(dir, fmt.Sprintf("%d-%s", i+1, f.Scenario)), r)
		}
	}
	return replays, err
}

// save writes some images, their calls and the driver to a folder.
func (t *command) save(dir string, r *suite.Replay) (replay, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return replay{}, err
	}
	executable, err := os.ReadFile(t.program.Path())
	if err != nil {
		return replay{}, err
	}
	files := map[string][]byte{"before.img": r.Before, "after.img": r.After, "expected.img": r.Expected, "calls": r.Calls, "driver": executable}
	start := "before.img"
	if !bytes.Equal(r.Start, r.Before) {
		start = "start.img"
		files[start] = r.Start
	}
	for name := range files {
		if t.Image != "" && host.SameFile(t.Image, filepath.Join(dir, name)) {
			return replay{}, fmt.Errorf("%s is the image of --image, and is not overwritten; save to another folder", t.Image)
		}
	}
	for name, data := range files {
		if err := t.Host.Save(filepath.Join(dir, name), bytes.NewReader(data)); err != nil {
			return replay{}, err
		}
	}
	if err := os.Chmod(filepath.Join(dir, "driver"), 0o755); err != nil {
		return replay{}, err
	}
	debugger, err := t.program.PrepareDebugger(dir)
	return replay{dir, debugger, start}, err
}
