// Package editor reads lines from a terminal, with history, suggestions, colour and a completion menu.
//
// readline runs the loop over the keys and edits the buffer, but draws nothing.
// After each key, the editor works out the screen as data (layout.go), and the
// renderer writes it (renderer.go). The editor does not know what a line means:
// colours and completions come from the functions in a [Prompt].
package editor

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"time"

	"github.com/chzyer/readline"
	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands/screen"
)

// A Style is how text is shown. The zero value is plain.
type Style struct{ Color, Effect color.Attribute }

// A Span gives a style to the bytes of a text from Start up to End.
type Span struct {
	Start, End int
	Style      Style
}

// A Prompt describes one request for a line. All fields are optional.
type Prompt struct {
	Text  string
	Spans []Span // of Text, in order

	// History has the entries for Up, Ctrl-R and the suggestions, oldest first.
	History []string
	// Highlight returns the spans of a text, in order. It runs after every key, and must not wait.
	Highlight func(text string) []Span
	// Complete returns the line with what all choices have in common, and the choices.
	// If Complete is nil, Tab inserts a tab character.
	Complete func(Line) (Line, []Choice)
	// LastWord returns the last word of a history entry, for Alt-.
	LastWord func(entry string) string
}

// An Editor reads lines from one terminal.
type Editor struct {
	terminal   *terminal
	input      *input
	renderer   renderer
	readline   *readline.Instance // nil if the terminal takes no escape codes
	keyHandled chan struct{}      // has a value once readline has dealt with the last key
	killed     string             // for Ctrl-Y

	*request
}

// A request is the state of one call of ReadLine.
type request struct {
	Prompt
	ctx  context.Context
	line Line
	err  error // why no more keys can be read

	previous action // of the key before this one
	menu     *menu
	search   *search
	recall   *historyWalk
	lastWord lastWord
}

// New returns an editor for the terminal at in. It draws on out. If out takes no
// escape codes, the terminal's own line editing does the work.
func New(in *os.File, out screen.Stream) (*Editor, error) {
	t, err := openTerminal(in, out)
	if err != nil {
		return nil, err
	}
	if !out.TakesEscapes() {
		return &Editor{terminal: t, input: newInput(screen.NewInput(in))}, nil
	}
	e, err := newEditor(t, screen.NewInput(in))
	e.input.ready = func(timeout time.Duration) bool { return waitForInput(t.fd, timeout) }
	return e, err
}

func newEditor(t *terminal, in io.Reader) (e *Editor, err error) {
	e = &Editor{terminal: t, input: newInput(in), renderer: renderer{terminal: t}, keyHandled: make(chan struct{}, 1)}
	e.readline, err = e.newReadline()
	return e, err
}

// Close gives the terminal back as it was. It may be called while ReadLine runs.
// readline's goroutines are left to end with the program, as its Close can wait for a key.
func (e *Editor) Close() { e.terminal.close() }

// ReadLine shows the prompt, and returns what the user enters. After a paste, that can be several
// lines. Ctrl-D gives io.EOF, and a lost terminal [screen.ErrTerminalLost]. Ctrl-C gives
// context.Canceled, also if it was typed ahead, after the line's Enter.
func (e *Editor) ReadLine(ctx context.Context, p Prompt) (string, error) {
	if e.readline == nil {
		return e.readPlainLine(ctx, p.Text)
	}
	e.request = &request{Prompt: p, ctx: ctx}
	e.takeTerminal()
	err := e.runReadline()
	err = cmp.Or(e.err, err)
	if errors.Is(err, readline.ErrInterrupt) {
		e.finish("^C")
		err = context.Canceled
	} else {
		e.finish("")
	}
	e.releaseTerminal()
	if e.input.lost {
		return "", screen.ErrTerminalLost
	}
	if !errors.Is(err, context.Canceled) && e.input.dropThroughInterrupt() {
		e.terminal.write("^C\r\n")
		err = context.Canceled
	}
	if err != nil {
		return "", err
	}
	return e.line.Text, nil
}

// takeTerminal puts the terminal in raw mode, and starts a fresh row.
func (e *Editor) takeTerminal() {
	if !awaitForeground(e.ctx, e.terminal.fd, e.terminal.events) {
		return // the next read says why
	}
	e.input.readUntilPause(0) // the change of mode would turn a Ctrl-D that was typed ahead into a NUL
	e.terminal.acquire()
	e.renderer.startOnFreshRow()
}

// releaseTerminal ends raw mode. It also reads all waiting input: a Ctrl-C that was typed in raw mode
// has sent no signal, so the editor must find it in that input.
func (e *Editor) releaseTerminal() {
	if inBackground(e.terminal.fd) {
		return
	}
	e.input.readUntilPause(0)
	e.terminal.release()
	e.input.readUntilPause(0)
}

// draw shows the line, with its suggestion and any menu or search below it.
func (e *Editor) draw() {
	columns, rows := e.checkSize()
	p := e.layOutLine(columns, e.line.Cursor)
	p.write(e.suggestion(), suggestionStyle)
	p.endLine()
	switch {
	case e.search != nil:
		p.addRow(styledText{text: e.search.status()})
	case e.menu != nil:
		e.menu.layOut(p, max(rows-len(p.rows), min(rows/2, len(e.menu.choices))))
	}
	e.renderer.draw(p, rows)
}

// finish shows the whole line and then mark, without suggestion, menu or search. It leaves the cursor below the line.
func (e *Editor) finish(mark string) {
	columns, _ := e.checkSize()
	p := e.layOutLine(columns, noCursor)
	p.write(mark, Style{})
	e.renderer.drawLast(p)
}

func (e *Editor) layOutLine(columns, cursor int) *page {
	var spans []Span
	if e.Highlight != nil && e.terminal.out.Color {
		spans = e.Highlight(e.line.Text)
	}
	p := newPage(columns)
	p.writeSpans(e.Text, e.Spans, noCursor)
	p.writeSpans(e.line.Text, spans, cursor)
	return p
}

// checkSize returns the terminal's size, after telling the renderer of a new width.
func (e *Editor) checkSize() (columns, rows int) {
	columns, rows = e.terminal.size()
	e.renderer.resize(columns, e.cursorColumn)
	return columns, rows
}

// cursorColumn asks the terminal where its cursor is.
func (e *Editor) cursorColumn() (column int, known bool) {
	e.terminal.write(reportCursor)
	return e.input.takeCursorReport()
}
