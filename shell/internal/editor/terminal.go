package editor

import (
	"io"
	"os"
	"sync"

	"github.com/sfsh-dev/sfsh/commands/screen"
	"golang.org/x/term"
)

const (
	pasteModeOn  = "\x1b[?2004h"
	pasteModeOff = "\x1b[?2004l"
)

// A terminal is the editor's output and the terminal's modes. Raw mode and bracketed
// paste are on only between acquire and release.
type terminal struct {
	fd      int
	out     screen.Stream
	size    func() (columns, rows int)
	makeRaw func()
	restore func()
	events  chan os.Signal

	mu       sync.Mutex
	acquired bool
	closed   bool
}

func openTerminal(in *os.File, out screen.Stream) (*terminal, error) {
	fd := int(in.Fd())
	modes, err := term.GetState(fd)
	if err != nil {
		return nil, err
	}
	// Setting modes fails only on a terminal that is gone, and the next read says so.
	t := &terminal{
		fd: fd, out: out, size: out.Size, events: make(chan os.Signal, 4),
		makeRaw: func() { _, _ = term.MakeRaw(fd) },
		restore: func() { _ = term.Restore(fd, modes) },
	}
	watchTerminal(t.events)
	return t, nil
}

func (t *terminal) write(text string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.closed {
		_, _ = io.WriteString(t.out, text)
	}
}

func (t *terminal) acquire() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.closed {
		return
	}
	for len(t.events) > 0 {
		<-t.events // these signals came while another program had the screen
	}
	t.makeRaw()
	t.acquired = true
	_, _ = io.WriteString(t.out, pasteModeOn)
}

func (t *terminal) release() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.acquired {
		_, _ = io.WriteString(t.out, pasteModeOff)
		t.restore()
	}
	t.acquired = false
}

// close restores the terminal's original modes, even if a host command has changed them. Later writes do nothing.
func (t *terminal) close() {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.acquired {
		_, _ = io.WriteString(t.out, eraseBelow+pasteModeOff+"\r\n")
	}
	if !inBackground(t.fd) {
		t.restore()
	}
	t.acquired = false
	t.closed = true
}
