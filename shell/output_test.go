package shell_test

import (
	"os"
	"strings"
	"testing"
)

// intoClosedPipe runs sfsh with a stdout that nobody reads, and returns its stderr and its status.
func (f folder) intoClosedPipe(args ...string) (string, int) {
	r, w, err := os.Pipe()
	must(f, err)
	must(f, r.Close())
	defer func() { must(f, w.Close()) }()
	var stderr strings.Builder
	cmd := f.command("sfsh", args...)
	cmd.Stdout = w
	cmd.Stderr = &stderr
	_ = cmd.Run()
	return stderr.String(), cmd.ProcessState.ExitCode()
}

func TestUnfinishedCheckNeverPasses(t *testing.T) {
	f := newFolder(t)
	f.want("", "-c", "echo text > f; mkfs -q bad.img")
	f.want("", "bad.img", "-c", "poke --table 100 END > /dev/null")
	for line, want := range map[string]int{
		"fsck test.img bad.img": 1, "fsck --repair test.img bad.img": 1,
		"fsck -l test.img": 0, "fsck --help": 0, "test.img cat f": 0,
	} {
		stderr, status := f.intoClosedPipe(strings.Fields(line)...)
		if status != want || strings.Contains(stderr, "stopped before the end") != (want != 0) {
			t.Errorf("%s: status %d, and %q", line, status, stderr)
		}
	}
}
