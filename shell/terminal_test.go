//go:build unix

package shell_test

import (
	"cmp"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"time"

	"github.com/charmbracelet/x/vt"
	"github.com/creack/pty"
	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

// patience only bounds a failing test. Nothing waits this long when all is well.
const patience = 30 * time.Second

// A terminal runs sfsh on a real pty, and keeps the picture that a person would see.
type terminal struct {
	folder
	cmd      *exec.Cmd
	pty, tty *os.File
	modes    term.State // before sfsh ran
	exited   chan struct{}

	mu       sync.Mutex
	raw      strings.Builder
	emulator *vt.Emulator
}

func (f folder) terminal(width int, cmd *exec.Cmd) *terminal {
	t := &terminal{folder: f, cmd: cmd, emulator: vt.NewEmulator(cmp.Or(width, 80), 24), exited: make(chan struct{})}
	var err error
	t.pty, t.tty, err = pty.Open()
	must(f, err)
	must(f, pty.Setsize(t.pty, &pty.Winsize{Rows: 24, Cols: uint16(width)}))
	t.modes = t.currentModes()
	cmd.Stdin, cmd.Stdout, cmd.Stderr = t.tty, t.tty, t.tty
	cmd.SysProcAttr = &unix.SysProcAttr{Setsid: true, Setctty: true}
	must(f, cmd.Start())
	go t.display()
	go func() { _, _ = io.Copy(t.pty, t.emulator) }() // its answers
	go func() { _ = cmd.Wait(); close(t.exited) }()
	f.Cleanup(func() {
		_ = cmd.Process.Signal(unix.SIGTERM) // an orderly exit saves the coverage counters
		defer time.AfterFunc(patience, func() { _ = cmd.Process.Kill() }).Stop()
		<-t.exited
		_, _ = t.tty.Close(), t.pty.Close()
	})
	return t
}

// prompt starts sfsh, and waits until it reads keys.
func (f folder) prompt(args ...string) *terminal {
	t := f.terminal(80, f.command("sfsh", args...))
	t.waitForPrompt()
	return t
}

func (t *terminal) currentModes() term.State {
	state, err := term.GetState(int(t.pty.Fd()))
	must(t, err)
	return *state
}

func (t *terminal) display() {
	buffer := make([]byte, 64<<10)
	for {
		n, err := t.pty.Read(buffer)
		if err != nil {
			return
		}
		t.mu.Lock()
		t.raw.Write(buffer[:n])
		_, _ = t.emulator.Write(buffer[:n])
		t.mu.Unlock()
	}
}

// screen returns the window, after the rows that have scrolled out of it.
func (t *terminal) screen() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	var lines []string
	for _, line := range t.emulator.Scrollback().Lines() {
		lines = append(lines, strings.TrimRight(line.String(), " "))
	}
	for line := range strings.SplitSeq(t.emulator.String(), "\n") {
		lines = append(lines, strings.TrimRight(line, " "))
	}
	return strings.TrimRight(strings.Join(lines, "\n"), "\n")
}

func (t *terminal) inPasteMode() bool {
	raw := t.bytes()
	return strings.LastIndex(raw, "\x1b[?2004h") > strings.LastIndex(raw, "\x1b[?2004l")
}

func (t *terminal) bytes() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.raw.String()
}

func (t *terminal) waitUntil(what string, done func() bool) {
	t.Helper()
	for start := time.Now(); !done(); time.Sleep(time.Millisecond) {
		if time.Since(start) > patience {
			t.Fatalf("waited in vain for %q; the screen:\n%s", what, t.screen())
		}
	}
}

func (t *terminal) waitFor(text string) {
	t.Helper()
	t.waitUntil(text, func() bool { return strings.Contains(t.screen(), text) })
}

func (t *terminal) waitForPrompt() {
	t.Helper()
	t.waitUntil("a prompt", func() bool { return strings.HasSuffix(t.screen(), ">") && t.currentModes() != t.modes })
}

func (t *terminal) press(keys string) {
	_, err := t.pty.WriteString(keys)
	must(t, err)
}

// enter types keys and Enter, and returns the line with what came of it, up to the next prompt.
func (t *terminal) enter(keys string) string {
	t.Helper()
	before := t.screen()
	start := strings.LastIndexByte(before, '\n') + 1
	t.press(keys + "\r")
	t.waitUntil("the next prompt", func() bool {
		now := t.screen()
		return strings.Count(now, "\n") > strings.Count(before, "\n") && strings.HasSuffix(now, ">")
	})
	t.waitForPrompt()
	after := t.screen()
	return after[start:strings.LastIndexByte(after, '\n')]
}

func (t *terminal) wantAfter(keys, want string) {
	t.Helper()
	if got := t.enter(keys); got != want {
		t.Errorf("after %q:\ngot:\n%s\nwant:\n%s", keys, got, want)
	}
}

// wantExit demands the status, and the terminal as it was.
func (t *terminal) wantExit(status int) {
	t.Helper()
	select {
	case <-t.exited:
	case <-time.After(patience):
		t.Fatalf("still running; the screen:\n%s", t.screen())
	}
	if got := t.cmd.ProcessState.ExitCode(); got != status || t.currentModes() != t.modes {
		t.Errorf("status %d, want %d; terminal restored: %v; the screen:\n%s", got, status, t.currentModes() == t.modes, t.screen())
	}
	t.waitUntil("the end of paste mode", func() bool { return !t.inPasteMode() })
}
