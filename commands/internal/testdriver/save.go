package testdriver

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/drivertest"
)

// makeSaveDir makes the folder of --save before the tests, so that a bad path shows at once.
func (t *command) makeSaveDir() (err error) {
	if t.SaveDir == "" {
		return nil
	}
	return os.MkdirAll(t.SaveDir, 0o777)
}

// saveFindings saves each finding in a folder of its own, and returns the commands that replay them.
func (t *command) saveFindings(dir string, report *drivertest.Report) (commands []string, err error) {
	commands = make([]string, len(report.Findings))
	for i, f := range report.Findings {
		if t.SaveDir == "" || err != nil {
			break
		}
		if replay := f.Replay(); replay != nil {
			commands[i], err = t.save(filepath.Join(dir, fmt.Sprintf("%d-%s", i+1, f.Scenario)), replay)
		}
	}
	return commands, err
}

// save writes some images, their calls and the driver to a folder, and returns the command that replays them.
func (t *command) save(dir string, r *drivertest.Replay) (string, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return "", err
	}
	executable, err := os.ReadFile(t.program.Path())
	if err != nil {
		return "", err
	}
	files := map[string][]byte{"before.img": r.Before, "after.img": r.After, "expected.img": r.Expected, "calls": r.Calls, "driver": executable}
	start := "before.img"
	if !bytes.Equal(r.Start, r.Before) {
		start = "start.img"
		files[start] = r.Start
	}
	for name := range files {
		if t.Image != "" && host.SameFile(t.Image, filepath.Join(dir, name)) {
			return "", fmt.Errorf("%s is the image of --image, and is not overwritten; save to another folder", t.Image)
		}
	}
	for name, data := range files {
		if err := t.Host.Save(filepath.Join(dir, name), bytes.NewReader(data)); err != nil {
			return "", err
		}
	}
	if err := os.Chmod(filepath.Join(dir, "driver"), 0o755); err != nil {
		return "", err
	}
	debugger, err := t.program.PrepareDebugger(dir)
	in := func(name string) string { return output.Quote(filepath.Join(dir, name)) }
	return fmt.Sprintf("%s %s -i %s %s", debugger, in("driver"), in(start), in("calls")), err
}
