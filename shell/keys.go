package shell

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"time"
	"unicode/utf8"

	"github.com/chzyer/readline"
	"github.com/sfsh-dev/sfsh/commands/screen"
	"github.com/sfsh-dev/sfsh/completion"
)

// Some keys are handled here rather than by readline, whose own ways would
// harm: its completion can only append and its menu can crash, Ctrl-Z stops
// the parent process too, Ctrl-T on one character crashes, and Delete on an
// empty line leaves the shell.
//
// filterKey passes such a key on as Tab, which with noCompleter does nothing,
// and afterKey then acts on it. Having the filter drop the key would not do:
// readline then reads on after Enter, and steals the input of the next program.

// keyDelete stands for the Delete key, which readline would confuse with Ctrl-D.
const keyDelete = '\ue000'

// keySequences has the escape sequences that readline drops or misreads, and the keys that they stand for.
var keySequences = [...]struct {
	sequence string
	key      rune
}{
	{"\x1b[3~", keyDelete},
	{"\x1b[1~", readline.CharLineStart}, {"\x1b[7~", readline.CharLineStart},
	{"\x1b[4~", readline.CharLineEnd}, {"\x1b[8~", readline.CharLineEnd},
}

// A keyReader is the terminal's input with keySequences translated, and without
// NUL (Ctrl-Space), which readline takes for the end.
type keyReader struct {
	in    io.Reader
	held  []byte // may be the start of a sequence
	ready []byte
	ended atomic.Bool
}

func (k *keyReader) Read(p []byte) (int, error) {
	for len(k.ready) == 0 {
		n, err := k.in.Read(p)
		if err != nil && !errors.Is(err, syscall.EINTR) {
			k.ended.Store(true)
			return 0, err
		}
		for _, b := range bytes.ReplaceAll(p[:n], []byte{0}, nil) {
			k.translate(b)
		}
	}
	n := copy(p, k.ready)
	k.ready = k.ready[n:]
	return n, nil
}

func (k *keyReader) translate(b byte) {
	if b == readline.CharEsc {
		k.ready = append(k.ready, k.held...)
		k.held = nil
	}
	k.held = append(k.held, b)
	for _, known := range &keySequences {
		if string(k.held) == known.sequence {
			k.ready = utf8.AppendRune(k.ready, known.key)
			k.held = nil
			return
		}
		if strings.HasPrefix(known.sequence, string(k.held)) {
			return
		}
	}
	k.ready = append(k.ready, k.held...)
	k.held = nil
}

type noCompleter struct{}

func (noCompleter) Do([]rune, int) ([][]rune, int) { return nil, 0 }

func (e *editor) filterKey(key rune) (rune, bool) {
	e.pressed = key
	switch key {
	case 0, readline.CharLineStart, readline.CharBackward, readline.CharInterrupt, readline.CharDelete, readline.CharLineEnd,
		readline.CharForward, readline.CharBell, readline.CharCtrlH, readline.CharCtrlJ, readline.CharKill, readline.CharCtrlL,
		readline.CharEnter, readline.CharNext, readline.CharPrev, readline.CharBckSearch, readline.CharFwdSearch,
		readline.CharCtrlU, readline.CharCtrlW, readline.CharCtrlY:
		return key, true
	}
	if 0 < key && key < ' ' || key == keyDelete || key == readline.MetaTranspose {
		return readline.CharTab, true // ours, or one that readline would put on the line raw
	}
	return key, true
}

func (e *editor) afterKey(line []rune, cursor int, key rune) (_ []rune, _ int, changed bool) {
	if key != readline.CharTab {
		return nil, 0, false
	}
	switch {
	case e.pressed == keyDelete && cursor < len(line):
		return slices.Delete(line, cursor, cursor+1), cursor, true
	case e.pressed == readline.CharTranspose && cursor > 0 && len(line) > 1:
		at := min(cursor, len(line)-1)
		line[at-1], line[at] = line[at], line[at-1]
		return line, at + 1, true
	case e.pressed == readline.CharCtrlZ:
		e.suspend()
		return line, cursor, true
	case e.pressed != readline.CharTab:
		return nil, 0, false
	case !e.completing.Load():
		return slices.Insert(line, cursor, '\t'), cursor + 1, true
	}
	return e.complete(line, cursor)
}

func (e *editor) complete(line []rune, cursor int) (_ []rune, _ int, changed bool) {
	// This runs on readline's goroutine, where a panic would leave the terminal raw.
	defer func() {
		if recover() != nil {
			changed = false
		}
	}()
	// Another program's lock must not freeze the keyboard.
	ctx, cancel := context.WithTimeout(context.Background(), 200*time.Millisecond)
	defer cancel()
	r := completion.Complete(ctx, e.session, string(line), len(string(line[:cursor])))
	if r.Line == string(line) && len(r.Candidates) > 1 {
		e.list(r.Candidates)
	}
	return []rune(r.Line), utf8.RuneCountInString(r.Line[:r.Cursor]), true
}

// list shows candidates above the line.
func (e *editor) list(candidates []string) {
	const most = 200
	if more := len(candidates) - most; more > 0 {
		candidates = append(candidates[:most], fmt.Sprintf("(%d more)", more))
	}
	columns, _ := e.screen.Size()
	e.line.Clean()
	e.print(screen.Columns(candidates, columns))
}
