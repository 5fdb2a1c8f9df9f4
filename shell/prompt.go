package shell

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/commands/screen"
	"github.com/sfsh-dev/sfsh/completion"
	"github.com/sfsh-dev/sfsh/completion/token"
	"github.com/sfsh-dev/sfsh/shell/internal/editor"
)

// RunPrompt runs the commands that are typed on the terminal at stdin, and returns the exit status.
func RunPrompt(s *commands.Session) commands.Status {
	p, err := newPrompt(s)
	if err != nil {
		return s.Report("", err)
	}
	defer p.editor.Close()
	s.Interact(p.history.Entries)
	s.AskWith(p.confirm)
	p.signals = watchSignals(s, p.editor.Close)
	p.signals.install()
	sh := &shell{Options: Options{KeepGoing: true, Stdin: os.Stdin}, session: s, signals: p.signals, prompt: p}
	p.greet()
	for statements := (&parser{source: p}); ; {
		steps, err := statements.next()
		p.endStatement()
		status, more := sh.runStatement(steps, err, statements.start)
		p.dropIfInterrupted(status)
		if sh.signals.fatalSignal() != 0 {
			return sh.signals.exitStatus(commands.Interrupted)
		}
		if exiting, withStatus := s.Exiting(); exiting && !withStatus {
			return commands.OK // the user has already seen any earlier failures
		}
		if !more {
			return status
		}
	}
}

// A prompt is the lineSource that reads from a terminal.
type prompt struct {
	session *commands.Session
	screen  screen.Stream // where the prompt goes
	editor  *editor.Editor
	history *editor.History
	signals *signalHandler

	queued    []string    // the lines of a paste that have not run yet
	statement []string    // the lines that the parser has taken of the current statement
	colours   highlighter // knows the lines in statement
}

func newPrompt(s *commands.Session) (p *prompt, err error) {
	stdout, stderr := s.Streams()
	p = &prompt{session: s, screen: stderr, history: editor.LoadHistory(historyPath())}
	if !stderr.Terminal && stdout.Terminal {
		p.screen = stdout
	}
	p.editor, err = editor.New(os.Stdin, p.screen)
	return p, err
}

func historyPath() string {
	if state := os.Getenv("XDG_STATE_HOME"); filepath.IsAbs(state) {
		return filepath.Join(state, "sfsh", "history")
	}
	if home, err := os.UserHomeDir(); err == nil {
		return filepath.Join(home, ".local", "state", "sfsh", "history")
	}
	return ""
}

func (p *prompt) print(text string) { _, _ = io.WriteString(p.screen, text) }

func (p *prompt) greet() {
	keys := "Tab completes, and Ctrl-D leaves."
	if !p.screen.TakesEscapes() {
		keys = "Ctrl-D leaves."
	}
	p.print(p.screen.Paint(`Type "help" for the commands. `+keys, color.Faint) + "\n")
}

// dropIfInterrupted drops all that was entered before an interrupt. status is that of the last statement.
func (p *prompt) dropIfInterrupted(status commands.Status) {
	signaled := p.signals.resume()
	if signaled { // a Ctrl-C that came as a key has been dealt with by the editor
		p.editor.DropTypedAhead()
	}
	if signaled || status == commands.Interrupted {
		p.queued = nil
	}
}

// yieldTerminal passes the keys that were typed ahead on to the host program that is about to start.
func (p *prompt) yieldTerminal() {
	if p.editor.ReturnTypedAhead(p.signals.context()) {
		return
	}
	p.editor.DropTypedAheadUntilPause(p.signals.context())
	p.session.Note("", "dropped what was typed ahead, because sfsh cannot pass it on to the host program; type it again")
}

func (p *prompt) readLine(continued bool) (string, error) {
	if len(p.queued) == 0 {
		text, err := p.editor.ReadLine(p.signals.context(), p.request(continued))
		if err != nil {
			return "", err
		}
		p.queued = strings.Split(strings.TrimSuffix(text, "\n"), "\n")
	}
	line := p.queued[0]
	p.queued = p.queued[1:]
	if len(line) > maxLine {
		return "", errLongLine
	}
	p.statement = append(p.statement, line)
	p.colours.advance(line)
	return line, nil
}

// endStatement makes one history entry of a line with its continuations and here-documents.
func (p *prompt) endStatement() {
	p.history.Add(strings.Join(p.statement, "\n"))
	p.statement = nil
	p.colours = highlighter{}
}

func (p *prompt) request(continued bool) editor.Prompt {
	request := editor.Prompt{Text: "> ", History: p.history.Entries(), LastWord: lastWord, Highlight: p.colours.spans}
	if !continued {
		columns, _ := p.screen.Size()
		request.Text, request.Spans = promptText(p.session, columns)
		request.Complete = p.complete
	}
	return request
}

func (p *prompt) complete(l editor.Line) (editor.Line, []editor.Choice) {
	start := strings.LastIndexByte(l.Text[:l.Cursor], '\n') + 1
	whole := func(line string, cursor int) editor.Line {
		return editor.Line{Text: l.Text[:start] + line, Cursor: start + cursor}
	}
	common, found := completion.Menu(context.Background(), p.session, l.Text[start:], l.Cursor-start)
	choices := make([]editor.Choice, len(found))
	for i, c := range found {
		choices[i] = editor.Choice{Name: c.Name, Summary: c.Summary, Line: whole(c.Line, c.Cursor)}
	}
	return whole(common.Line, common.Cursor), choices
}

// lastWord returns the last word of a line as it was written.
func lastWord(line string) string {
	tokens, _ := token.Scan(line)
	for _, t := range slices.Backward(tokens) {
		switch t.Kind {
		case token.Word:
			return t.Source
		case token.Pipe, token.Host:
			return lastWord(t.Text)
		}
	}
	return ""
}

// confirm asks a question whose default answer is no.
func (p *prompt) confirm(question string) (bool, error) {
	answer, err := p.editor.ReadLine(p.signals.context(), editor.Prompt{Text: screen.Escape(question) + " [y/N] "})
	if errors.Is(err, io.EOF) {
		return false, nil
	}
	answer = strings.ToLower(strings.TrimSpace(answer))
	return answer == "y" || answer == "yes", err
}
