package shell_test

import (
	"bytes"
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

func TestFailedOutputSaysWhetherTheChangeWasMade(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip(err)
	}
	f := newFolder(t)
	f.write("h", []byte("text"))
	for _, c := range []struct {
		line    string
		changed bool
	}{
		{"sfsh mkfs test.img /a /b /c", true},
		{"sfsh test.img put -v h", true},
		{"sfsh test.img rm -v a", true},
		{"sfsh test.img mkdir -v d", true},
		{"sfsh test.img poke --table 100 END", true},
		{"sfsh fsck --repair", true},
		{"sfsh -c 'mv -v b e > host:/dev/full'", true},
		{"sfsh test.img get h -", false},
		{"sfsh test.img export / -", false},
		{"sfsh fsck --repair -l", false},
	} {
		before := f.image()
		got := outcome(f.command("sh", "-c", c.line+" > /dev/full"))
		said := strings.Contains(got, "the change was made, and only the output failed")
		if !strings.HasSuffix(got, "[exit 1]\n") || said != c.changed || bytes.Equal(f.image(), before) == c.changed {
			t.Errorf("%s: got %q", c.line, got)
		}
	}
	f.want("", "-c", "rm h; touch log; truncate -s 8387072 big; truncate -s +512 big")
	if got := outcome(f.command("sfsh", "-c", "rm -v c > log")); !strings.Contains(got, "only the output failed") {
		t.Errorf("into a full image: got %q", got)
	}
}
