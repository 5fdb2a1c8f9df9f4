//go:build linux

package testdriver_test

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

var update = flag.Bool("update", false, "rewrite the transcripts in docs")

// patience only bounds a failing test. Nothing waits this long when all is well.
const patience = 30 * time.Second

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func needProgram(t *testing.T, name string) {
	if _, err := exec.LookPath(name); err != nil {
		t.Skip(err)
	}
}

// A folder is a place to run sfsh in. It starts with the sample drivers and an empty test.img.
type folder struct {
	*testing.T
	dir string
}

// newDriverFolder returns a new folder, or skips the test under -short.
func newDriverFolder(t *testing.T) folder {
	if testing.Short() {
		t.Skip("this compiles drivers")
	}
	return newFolder(t)
}

// newFolder also gives sfsh a temporary folder of its own, which must be empty at the end.
func newFolder(t *testing.T) folder {
	needProgram(t, "cc")
	f := folder{t, t.TempDir()}
	must(t, os.CopyFS(f.dir, os.DirFS("testdata")))
	f.want("", "mkfs", "-q", "test.img")
	temp := t.TempDir()
	t.Setenv("TMPDIR", temp)
	t.Setenv("CC", os.Getenv("TEST_CC")) // .ci/run sets it, to try a newer compiler
	t.Cleanup(func() {
		if left, _ := os.ReadDir(temp); len(left) > 0 {
			t.Errorf("temporary files are left: %v", left)
		}
	})
	return f
}

func (f folder) command(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(name, args...)
	cmd.Dir = f.dir
	cmd.Env = append(cmd.Environ(), "HOME="+f.dir, "NO_COLOR=", "TERM=xterm")
	return cmd
}

// outcome returns what cmd prints on both streams, and then its status unless that is 0.
func outcome(cmd *exec.Cmd) string {
	out, err := cmd.CombinedOutput()
	switch {
	case err == nil:
		return string(out)
	case cmd.ProcessState == nil:
		return err.Error()
	}
	return fmt.Sprintf("%s[exit %d]\n", out, cmd.ProcessState.ExitCode())
}

// want runs sfsh, and demands its outcome.
func (f folder) want(want string, args ...string) {
	f.Helper()
	f.wantOutcome(f.command("sfsh", args...), want)
}

// wantHost runs a script for sh, and demands its outcome.
func (f folder) wantHost(script, want string) {
	f.Helper()
	f.wantOutcome(f.command("sh", "-c", script), want)
}

func (f folder) wantOutcome(cmd *exec.Cmd, want string) {
	f.Helper()
	if got := outcome(cmd); got != want {
		f.Errorf("%s:\ngot  %q\nwant %q", cmd, got, want)
	}
}

func (f folder) write(name string, data []byte) {
	must(f, os.WriteFile(filepath.Join(f.dir, name), data, 0o644))
}

func (f folder) read(name string) []byte {
	data, err := os.ReadFile(filepath.Join(f.dir, name))
	must(f, err)
	return data
}

func (f folder) image() []byte { return f.read("test.img") }

// replay runs the lines of a transcript that start with "$ ", and returns them with what they really print.
func (f folder) replay(transcript string) (actual string) {
	for line := range strings.Lines(transcript) {
		if script, isCommand := strings.CutPrefix(line, "$ "); isCommand {
			actual += line + outcome(f.command("sh", "-c", script))
		}
	}
	return regexp.MustCompile(`(?m)^.*(warnings is approximate|no Landlock|this kernel).*\n`).ReplaceAllString(actual, "") // these depend on the host
}

// wantTrue replays each console block of a page, and demands the text that is there.
func wantTrue(t *testing.T, path string, replay func(block string) string) {
	const start, end = "```console\n", "```"
	page, err := os.ReadFile(path)
	must(t, err)
	actual := regexp.MustCompile("(?s)"+start+".*?"+end).ReplaceAllStringFunc(string(page), func(block string) string {
		return start + replay(block[len(start):len(block)-len(end)]) + end
	})
	if *update {
		must(t, os.WriteFile(path, []byte(actual), 0o644))
	} else if actual != string(page) || !strings.Contains(actual, start) {
		t.Errorf("%s is stale; run go test ./commands/internal/testdriver -run GuideIsTrue -update. It should read:\n%s", path, actual)
	}
}

// awaitSleepers waits until so many processes run "sleep NAP". 2 stands for any more too.
func awaitSleepers(t *testing.T, nap string, want int) {
	for start := time.Now(); ; time.Sleep(time.Millisecond) {
		count := 0
		paths, _ := filepath.Glob("/proc/*/cmdline")
		for _, path := range paths {
			if line, _ := os.ReadFile(path); string(line) == "sleep\x00"+nap+"\x00" {
				count++
			}
		}
		if min(count, 2) == want {
			return
		}
		if time.Since(start) > patience {
			t.Fatalf("%d processes, want %d", count, want)
		}
	}
}
