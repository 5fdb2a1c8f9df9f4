package editor

import (
	"io"
	"time"
	"unicode/utf8"

	"github.com/chzyer/readline"
)

// readline gets one key at a time, and gets the next only when it has handled the last. So its goroutines
// never use the editor's state at the same time, and it never holds input that is meant for the next program.

// syncLineKey is the key that readline gets when the editor has handled the real key itself.
// readline does nothing for it, and afterKey then copies the editor's line into readline's buffer.
const syncLineKey = readline.CharBell

func (e *Editor) newReadline() (*readline.Instance, error) {
	nothing := func() error { return nil }
	return readline.NewEx(&readline.Config{
		Stdin: io.NopCloser(keySource{e}), Listener: readline.FuncListener(e.afterKey),
		HistoryLimit: -1, DisableAutoSaveHistory: true,
		// readline is told that it has no terminal, so that it draws nothing.
		Stdout: io.Discard, Stderr: io.Discard, FuncIsTerminal: func() bool { return false },
		FuncGetWidth: func() int { return 0 }, FuncOnWidthChanged: func(func()) {},
		FuncMakeRaw: nothing, FuncExitRaw: nothing,
	})
}

// runReadline lets readline take keys until one ends the line.
func (e *Editor) runReadline() error {
	e.keyHandled <- struct{}{}
	_, err := e.readline.Readline()
	return err
}

// A keySource is readline's input.
type keySource struct{ *Editor }

func (s keySource) Read(p []byte) (int, error) {
	defer func() {
		if failure := recover(); failure != nil {
			s.Close() // no deferred call of the main goroutine will run
			panic(failure)
		}
	}()
	<-s.keyHandled
	return utf8.EncodeRune(p, s.nextKey()), nil
}

// nextKey waits for a key, acts on it, and returns what readline should do.
func (e *Editor) nextKey() rune {
	for {
		if !e.input.hasMore() {
			e.input.readUntilPause(pauseBeforeDrawing(e.line))
		}
		if !e.input.hasMore() && e.ctx.Err() == nil {
			e.draw()
		}
		pressed, err := e.input.readKey(e.ctx, e.terminal.events)
		switch {
		case err != nil:
			e.err = err
			return readline.CharInterrupt
		case pressed.action == resumed:
			e.takeTerminal()
		case pressed.action != resized:
			return e.handleKey(pressed)
		}
	}
}

// pauseBeforeDrawing is how long to wait for more input. A long line is costly to draw,
// and so is not drawn for each piece in which it arrives.
func pauseBeforeDrawing(l Line) time.Duration {
	return min(time.Duration(len(l.Text))*200*time.Nanosecond, 20*time.Millisecond)
}

// afterKey is readline's listener.
func (e *Editor) afterKey(buffer []rune, cursor int, key rune) (newBuffer []rune, newCursor int, changed bool) {
	switch key {
	case 0, readline.CharEnter, readline.CharInterrupt, readline.CharDelete:
		// This call is for the start or the end of a line, and can overlap the editor's own work.
		return nil, 0, false
	case syncLineKey:
		buffer = toRunes(e.line.Text)
		cursor = utf8.RuneCountInString(e.line.Text[:e.line.Cursor])
	default:
		before := fromRunes(buffer[:cursor])
		e.line = Line{before + fromRunes(buffer[cursor:]), len(before)}
	}
	e.keyHandled <- struct{}{}
	return buffer, min(cursor, len(buffer)), key == syncLineKey
}

// In readline's buffer, a byte that is not UTF-8 is this surrogate plus its value.
const invalidByte = 0xdc00

func toRunes(text string) []rune {
	runes := make([]rune, 0, len(text))
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		if r == utf8.RuneError && size == 1 {
			r = invalidByte + rune(text[0])
		}
		runes = append(runes, r)
		text = text[size:]
	}
	return runes
}

func fromRunes(runes []rune) string {
	text := make([]byte, 0, len(runes))
	for _, r := range runes {
		if utf8.ValidRune(r) {
			text = utf8.AppendRune(text, r)
		} else {
			text = append(text, byte(r-invalidByte))
		}
	}
	return string(text)
}
