package shell

import (
	"bufio"
	"context"
	"errors"
	"io"
	"os"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/chzyer/readline"
	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/commands/screen"
	"golang.org/x/term"
)

// An editor is the source that reads from a terminal, through readline.
type editor struct {
	session *commands.Session
	screen  screen.Stream // where the prompt goes
	line    *readline.Instance
	dumb    *dumbTerminal // in place of line, if TERM=dumb
	history *history
	restore func()
	keys    *keyReader

	resizing    sync.Mutex
	resized     func() // makes readline ask for the width
	promptWidth atomic.Int32

	completing atomic.Bool // Tab completes; otherwise it is a character
	pressed    rune        // the key that readline was told is Tab; see filterKey
}

func newEditor(s *commands.Session) (*editor, error) {
	stdout, stderr := s.Streams()
	e := &editor{session: s, screen: stderr, history: loadHistory(), keys: &keyReader{in: readline.Stdin}}
	if !stderr.Terminal && stdout.Terminal {
		e.screen = stdout
	}
	stdin := int(os.Stdin.Fd())
	modes, err := term.GetState(stdin)
	if err != nil {
		return nil, err
	}
	e.restore = func() { _ = term.Restore(stdin, modes) } // a terminal that is gone needs no modes
	if os.Getenv("TERM") == "dumb" {
		e.dumb = &dumbTerminal{in: bufio.NewReader(os.Stdin)}
		return e, nil
	}

	config := &readline.Config{
		Stdin: io.NopCloser(e.keys), Stdout: e.screen, Stderr: e.screen,
		HistoryLimit: historyLimit, DisableAutoSaveHistory: true, EOFPrompt: "\n",
		AutoComplete: noCompleter{}, FuncFilterInputRune: e.filterKey, Listener: readline.FuncListener(e.afterKey),
		FuncIsTerminal: func() bool { return true }, FuncGetWidth: e.width,
		FuncOnWidthChanged: func(resized func()) {
			e.resized = func() {
				e.resizing.Lock()
				defer e.resizing.Unlock()
				resized()
			}
			readline.DefaultOnWidthChanged(e.resized)
		},
	}
	adaptToConsole(config, e.keys)
	if e.line, err = readline.NewEx(config); err != nil {
		return nil, err
	}
	// The blank entry keeps Ctrl-R and Ctrl-C on an empty history from crashing readline.
	for _, entry := range append([]string{""}, e.history.lines...) {
		_ = e.line.SaveHistory(entry) // fails only with a file, and readline has none
	}
	return e, nil
}

// close leaves readline's goroutines to end with the program: its Close can wait for a key.
func (e *editor) close() { e.restore() }

func (e *editor) print(text string) { _, _ = io.WriteString(e.screen, text) }

// width returns the terminal's width, raised where readline needs that. It hangs if the width is 0
// or divides the prompt's width.
func (e *editor) width() int {
	columns, _ := e.screen.Size()
	return max(columns, int(e.promptWidth.Load())+1)
}

func (e *editor) readLine(continued bool) (string, error) {
	if continued {
		return e.ask("> ")
	}
	// readline wipes the line that the cursor is in. If output left some there,
	// this many spaces wrap to the next, and otherwise they just fill it.
	columns, _ := e.screen.Size()
	if e.dumb == nil {
		e.print(strings.Repeat(" ", columns) + "\r")
	}

	e.completing.Store(true)
	line, err := e.ask(promptFor(e.session, e.screen, columns))
	e.completing.Store(false)
	if err == nil {
		e.history.add(line)
	}
	if err == nil && e.dumb == nil {
		_ = e.line.SaveHistory(line)
	}
	return line, err
}

// confirm asks a question whose default answer is no.
func (e *editor) confirm(question string) (bool, error) {
	answer, err := e.ask(screen.Escape(question) + " [y/N] ")
	if errors.Is(err, io.EOF) {
		return false, nil
	}
	answer = strings.ToLower(strings.TrimSpace(answer))
	return answer == "y" || answer == "yes", err
}

// ask reads a line. Ctrl-C gives context.Canceled, and Ctrl-D io.EOF.
func (e *editor) ask(prompt string) (string, error) {
	if e.dumb != nil {
		return e.dumb.ask(e.screen, prompt)
	}
	if e.keys.ended.Load() {
		return "", io.EOF
	}
	e.promptWidth.Store(int32(readline.Runes{}.WidthAll(readline.Runes{}.ColorFilter([]rune(prompt)))))
	e.resized()
	e.line.SetPrompt(prompt)
	line, err := e.line.Readline()
	switch {
	case errors.Is(err, readline.ErrInterrupt):
		return "", context.Canceled
	case e.keys.ended.Load():
		// The terminal has gone. readline passes off a half-typed line as entered.
		return "", io.EOF
	case len(line) > maxLine:
		return "", errLongLine
	}
	return line, err
}
