package editor

import (
	"context"
	"io"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/charmbracelet/x/vt"
	"github.com/sfsh-dev/sfsh/commands/screen"
)

// A fakeTerminal connects an editor to a terminal emulator. Its methods return when the editor is waiting for a key.
type fakeTerminal struct {
	*vt.Emulator
	editor  *Editor
	keys    chan string
	waiting chan struct{} // the editor has begun to read
	answers chan string   // of the emulator
	entered chan result
	unsent  string

	mu sync.Mutex // for the emulator
}

type result struct {
	text string
	err  error
}

func newFakeTerminal(t interface{ Cleanup(func()) }, width, height int, color bool) *fakeTerminal {
	f := &fakeTerminal{
		Emulator: vt.NewEmulator(width, height),
		keys:     make(chan string), waiting: make(chan struct{}), answers: make(chan string, 1), entered: make(chan result, 1),
	}
	go func() {
		buffer := make([]byte, 64)
		for n, err := f.Emulator.Read(buffer); err == nil; n, err = f.Emulator.Read(buffer) {
			f.answers <- string(buffer[:n])
		}
	}()
	f.editor, _ = newEditor(&terminal{
		fd:   -1,
		out:  screen.Stream{Writer: f, Terminal: true, Color: color},
		size: func() (int, int) { return f.Width(), f.Height() }, makeRaw: func() {}, restore: func() {},
		events: make(chan os.Signal),
	}, f)
	t.Cleanup(func() { _ = f.InputPipe().(io.Closer).Close() })
	return f
}

func (f *fakeTerminal) WriteString(text string) (int, error) { return f.Write([]byte(text)) }

func (f *fakeTerminal) Write(p []byte) (int, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	n, err := f.Emulator.Write(p)
	if string(p) == reportCursor {
		f.editor.input.data = append(f.editor.input.data, <-f.answers...)
	}
	return n, err
}

func (f *fakeTerminal) Read(p []byte) (int, error) {
	if f.unsent == "" {
		f.waiting <- struct{}{}
		f.unsent = <-f.keys
	}
	n := copy(p, f.unsent)
	f.unsent = f.unsent[n:]
	return n, nil
}

func (f *fakeTerminal) ask(p Prompt) {
	go func() {
		text, err := f.editor.ReadLine(context.Background(), p)
		f.entered <- result{text, err}
	}()
	<-f.waiting
}

func (f *fakeTerminal) press(keys ...string) {
	for _, k := range keys {
		f.keys <- k
		<-f.waiting
	}
}

// end presses a key that ends the line.
func (f *fakeTerminal) end(key string) result {
	f.keys <- key
	return <-f.entered
}

// rows returns the window after the rows that have scrolled out of it, without the blank ones at the end.
func (f *fakeTerminal) rows() (rows []string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, line := range f.Scrollback().Lines() {
		rows = append(rows, line.String())
	}
	return trimmed(append(rows, strings.Split(f.String(), "\n")...))
}

func trimmed(rows []string) (kept []string) {
	for _, row := range rows {
		kept = append(kept, strings.TrimRight(row, " "))
	}
	for len(kept) > 0 && kept[len(kept)-1] == "" {
		kept = kept[:len(kept)-1]
	}
	return kept
}

func (f *fakeTerminal) wantScreen(t *testing.T, want string) {
	t.Helper()
	if got := strings.Join(f.rows(), "\n"); got != want {
		t.Errorf("the screen is\n%s\nand should be\n%s", got, want)
	}
}

func pasted(text string) string { return pasteStart + text + pasteEnd }

const (
	up, down, right, left = "\x1b[A", "\x1b[B", "\x1b[C", "\x1b[D"
	home, end, shiftTab   = "\x1b[H", "\x1b[F", "\x1b[Z"
	ctrlG, ctrlR, ctrlW   = "\x07", "\x12", "\x17"
	// escapeKey has a NUL after it, so that no test waits to tell it from a sequence.
	escapeKey = "\x1b\x00"
)
