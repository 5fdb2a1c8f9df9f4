package shell

import (
	"os"
	"path/filepath"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/commands/screen"
)

// RunPrompt runs the commands that are typed on the terminal at stdin, and returns the exit status.
func RunPrompt(s *commands.Session) commands.Status {
	e, err := newEditor(s)
	if err != nil {
		return s.Report("", err)
	}
	defer e.close()
	s.Interact(func() []string { return e.history.lines })
	s.AskWith(e.confirm)
	sh := &shell{Options{KeepGoing: true, Stdin: os.Stdin}, s, watchSignals(s, e.restore), e}
	sh.signals.startWatching()

	e.print(e.screen.Paint(`Type "help" for the commands. Tab completes, and Ctrl-D leaves.`, color.Faint) + "\n")
	for p := (&parser{source: e}); ; {
		status, more := sh.runNext(p)
		if sh.signals.fatalSignal() != 0 {
			return sh.signals.exitStatus(commands.Interrupted)
		}
		if exiting, withStatus := s.Exiting(); exiting && !withStatus {
			return commands.OK // failures before it were seen and dealt with
		}
		if !more {
			return status
		}
	}
}

// promptFor returns a prompt that takes at most half of the columns.
func promptFor(s *commands.Session, out screen.Stream, columns int) string {
	image := []rune(screen.Escape(filepath.Base(s.Name())))
	cwd := []rune(screen.Escape(s.Cwd()))
	end := "> "
	if s.ReadOnly() {
		end = " (read-only)> "
	}
	room := max(columns/2, min(columns-4, 30))
	if screen.Width(string(image)+":/"+end) > room && room < 24 {
		return "> "
	}
	image = keepEnd(image, max(room/3, room-len(end)-1-len(cwd)))
	cwd = keepEnd(cwd, room-len(end)-1-screen.Width(string(image)))
	return out.Paint(string(image), color.FgGreen, color.Bold) + ":" + out.Paint(string(cwd), color.FgBlue, color.Bold) + end
}

// keepEnd shortens text from the left to so many characters.
func keepEnd(text []rune, room int) []rune {
	const dots = "..."
	if len(text) <= max(room, len(dots)+1) {
		return text
	}
	return append([]rune(dots), text[len(text)-max(room-len(dots), 1):]...)
}

// A typedInput is a command's stdin at the prompt. It reads through the editor,
// which holds whatever has been typed ahead, and which Ctrl-C can interrupt.
type typedInput struct {
	editor *editor
	rest   []byte
	err    error
}

func (t *typedInput) Read(p []byte) (int, error) {
	if len(t.rest) == 0 && t.err == nil {
		var line string
		line, t.err = t.editor.ask("")
		if t.err == nil {
			t.rest = []byte(line + "\n")
		}
	}
	if len(t.rest) == 0 {
		return 0, t.err
	}
	n := copy(p, t.rest)
	t.rest = t.rest[n:]
	return n, nil
}
