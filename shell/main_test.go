// The tests in shell_test build sfsh, and use it as people do: with scripts, pipes, signals and a terminal.
// They include the transcripts in ../testdata and in the docs. .ci/compat finds each release's transcripts
// through this file and TestScripts, so these two must stay in this folder.
package shell_test

import (
	"bytes"
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite the expected output in testdata and docs")

// binDir holds the built program, and is first in PATH.
var binDir string

// TestMain builds the real program: the tests here use it as people do.
func TestMain(m *testing.M) {
	flag.Parse()
	if signal.Ignored(os.Interrupt) { // as in a background job, whose children would ignore Ctrl-C too
		signal.Notify(make(chan os.Signal, 1), os.Interrupt)
	}
	status, err := withProgram(m.Run)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
	}
	os.Exit(status)
}

func withProgram(run func() int) (status int, err error) {
	if flag.Lookup("test.fuzzworker").Value.String() == "true" {
		return run(), nil
	}
	if binDir, err = os.MkdirTemp("", "sfsh-test-"); err != nil {
		return 1, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(binDir)) }()
	args := []string{"build", "-o", binDir + string(filepath.Separator)}
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		args = append(args, "-race")
	}
	if mode := testing.CoverMode(); mode != "" {
		// The program's counters go where this test's own do. See .ci/cover.
		args = append(args, "-cover", "-covermode="+mode, "-coverpkg=../...")
		if err := os.Setenv("GOCOVERDIR", cmp.Or(flag.Lookup("test.gocoverdir").Value.String(), binDir)); err != nil {
			return 1, err
		}
	}
	if out, err := exec.Command("go", append(args, "..")...).CombinedOutput(); err != nil {
		return 1, fmt.Errorf("%w: %s", err, out)
	}
	err = errors.Join(
		os.Setenv("PATH", binDir+string(filepath.ListSeparator)+os.Getenv("PATH")),
		os.Setenv("GORACE", "atexit_sleep_ms=0"), os.Unsetenv("SFS_IMAGE"),
	)
	return run(), err
}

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

// A folder is a place to run sfsh in. It starts with an empty test.img, which must be valid at the end.
type folder struct {
	*testing.T
	dir string
}

func newFolder(t *testing.T) folder {
	if runtime.GOOS == "windows" {
		t.Skip("these tests need sh")
	}
	dependOnMainPackage(t)
	f := folder{t, t.TempDir()}
	f.want("", "mkfs", "-q", "test.img")
	t.Cleanup(func() { f.want("", "fsck", "test.img") })
	return f
}

// dependOnMainPackage reads what only the built program is made of. go test
// repeats a cached result unless an import or a file that the test read has changed.
func dependOnMainPackage(t *testing.T) {
	sources, err := filepath.Glob("../*.go")
	must(t, err)
	for _, source := range sources {
		_, err := os.ReadFile(source)
		must(t, err)
	}
	must(t, filepath.Walk("../testdata/sample", func(_ string, _ os.FileInfo, err error) error { return err }))
}

func (f folder) command(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(name, args...)
	cmd.Dir = f.dir
	cmd.Env = append(cmd.Environ(), "HOME="+f.dir, "XDG_STATE_HOME=", "NO_COLOR=", "TERM=xterm", "VISUAL=")
	return cmd
}

// outcome returns what cmd prints on both streams, and then its status unless that is 0.
func outcome(cmd *exec.Cmd) string {
	out, err := cmd.CombinedOutput()
	if len(out) > 0 && !bytes.HasSuffix(out, []byte("\n")) {
		out = append(out, "[no newline]\n"...)
	}
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return fmt.Sprintf("%s[exit %d]\n", out, exit.ExitCode())
	} else if err != nil {
		return err.Error()
	}
	return string(out)
}

func (f folder) want(want string, args ...string) {
	f.Helper()
	f.wantFrom(nil, want, args...)
}

func (f folder) wantFrom(stdin io.Reader, want string, args ...string) {
	f.Helper()
	cmd := f.command("sfsh", args...)
	cmd.Stdin = stdin
	if got := outcome(cmd); got != want {
		f.Errorf("sfsh %.200s:\ngot  %.600q\nwant %.600q", strings.Join(args, " "), got, want)
	}
}

func (f folder) write(name string, data []byte) {
	must(f, os.WriteFile(filepath.Join(f.dir, name), data, 0o644))
}

func (f folder) image() []byte {
	data, err := os.ReadFile(filepath.Join(f.dir, "test.img"))
	must(f, err)
	return data
}

// replay runs the commands of a transcript, and returns it with what they really print.
// "$ " starts a line for sh, and "> " one for sfsh -c. Lines that start with "# " stay.
func (f folder) replay(transcript string) string {
	// poke FILE OFFSET BYTES overwrites bytes, given in printf's notation.
	const helpers = `poke() { printf "$3" | dd of="$1" bs=1 seek="$2" conv=notrunc 2>/dev/null; }; `
	var b strings.Builder
	for line := range strings.Lines(transcript) {
		text := strings.TrimSuffix(line[min(2, len(line)):], "\n")
		switch {
		case strings.HasPrefix(line, "$ "):
			b.WriteString(line + outcome(f.command("sh", "-c", helpers+text)))
		case strings.HasPrefix(line, "> "):
			b.WriteString(line + outcome(f.command("sfsh", "-c", text)))
		case strings.HasPrefix(line, "# "):
			b.WriteString(line)
		}
	}
	return strings.ReplaceAll(b.String(), f.dir, "$WORK")
}

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("slow; run without -short")
	}
}

func (f folder) wantHost(line, want string) {
	f.Helper()
	if got := outcome(f.command("sh", "-c", line)); got != want {
		f.Errorf("%s:\ngot  %q\nwant %q", line, got, want)
	}
}
