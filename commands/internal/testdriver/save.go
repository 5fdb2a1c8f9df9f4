package testdriver

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/report"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/submission"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/suite"
)

// makeSaveDir makes the folder of --save before the tests, so that a bad path shows at once.
func (t *command) makeSaveDir() error {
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
	path := filepath.Join(dir, "report.txt")
	if t.keepsEarlierReport(path, r) {
		t.Note(path + " stays as an earlier run saved it")
		return nil
	}
	return t.Host.Save(path, strings.NewReader(r.StudentReport(t.Verbose, t.Coverage)))
}

// keepsEarlierReport reports whether path holds the report of a tested driver, which r would replace with an error.
// Only a class's "no driver" and "does not compile" replace such a report, because the student must be told.
func (t *command) keepsEarlierReport(path string, r *report.Result) bool {
	isVerdictOnStudent := t.number != "" && r.Status() != report.NeedsReview
	if r.Err == nil || isVerdictOnStudent || host.MayBlock(path) {
		return false
	}
	earlier, err := os.ReadFile(path)
	return err == nil && !bytes.HasPrefix(earlier, []byte("Not tested"))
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

// save writes all that a replay needs to a folder: the images, the calls and the compiled driver.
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
		if err := t.saveSparse(filepath.Join(dir, name), data); err != nil {
			return report.Replay{}, err
		}
	}
	if err := os.Chmod(filepath.Join(dir, "driver"), 0o755); err != nil {
		return report.Replay{}, err
	}
	debugger, err := t.program.PrepareDebugger(dir)
	return report.Replay{Dir: dir, Debugger: debugger, Image: start}, err
}

// saveSparse writes a sparse file: its pages of zeros take no room on the disk.
func (t *command) saveSparse(path string, data []byte) error {
	out, err := t.Host.Create(path)
	if err != nil {
		return err
	}
	var zeros [4096]byte
	for start := 0; start < len(data); start += len(zeros) {
		end := min(start+len(zeros), len(data))
		page := data[start:end]
		if bytes.HasPrefix(zeros[:], page) && end < len(data) { // the last page gives the file its size
			continue
		}
		if err := out.SeekTo(int64(start), true); err != nil {
			return out.Finish(err)
		}
		if _, err := out.Write(page); err != nil {
			return out.Finish(err)
		}
	}
	return out.Finish(nil)
}
