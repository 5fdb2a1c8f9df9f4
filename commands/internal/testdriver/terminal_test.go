//go:build linux

package testdriver_test

import (
	"io"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/charmbracelet/x/vt"
	"github.com/creack/pty"
)

// A terminal runs a command on a pseudo-terminal. Its window is so tall that nothing scrolls out of it.
type terminal struct {
	folder
	pty    *os.File
	exited chan struct{}

	mu     sync.Mutex
	window *vt.Emulator
}

func (f folder) terminal(width int, cmd *exec.Cmd) *terminal {
	t := &terminal{folder: f, window: vt.NewEmulator(width, 400), exited: make(chan struct{})}
	var err error
	t.pty, err = pty.StartWithSize(cmd, &pty.Winsize{Rows: 24, Cols: uint16(width)})
	must(f, err)
	go func() { _, _ = io.Copy(t, t.pty) }()
	go func() { _ = cmd.Wait(); close(t.exited) }()
	f.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		defer time.AfterFunc(patience, func() { _ = cmd.Process.Kill() }).Stop()
		<-t.exited
		_ = t.pty.Close()
	})
	return t
}

func (t *terminal) Write(output []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.window.Write(output)
}

// screen returns the text that a person would see.
func (t *terminal) screen() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return strings.TrimRight(regexp.MustCompile(` +\n`).ReplaceAllString(t.window.String(), "\n"), " \n")
}

func (t *terminal) waitUntil(what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("%s did not come; the screen:\n%s", what, t.screen())
		}
	}
}

func (t *terminal) waitFor(text string) {
	t.Helper()
	t.waitUntil(text, func() bool { return strings.Contains(t.screen(), text) })
}

func (t *terminal) press(keys string) {
	_, err := t.pty.WriteString(keys)
	must(t, err)
}
