package testdriver

import (
	"fmt"
	"io"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/screen"
)

// noteFailure prints an error that does not stop the run, and makes the run fail. err may be nil.
func (t *command) noteFailure(err error) {
	if err != nil {
		t.failed = true
		t.Note(paths.ErrorText(err, nil))
	}
}

// showProgress replaces the status line on a terminal. An empty text clears it.
func (t *command) showProgress(text string) {
	if !t.Stderr.TakesEscapes() || t.Verbose {
		return
	}
	if text != "" && t.number != "" {
		text = t.number + ": " + text
	}
	if columns, _ := t.Stderr.Size(); text != "" {
		text = fmt.Sprintf("%.*s\r", columns-1, "test-driver: "+text)
	}
	_, _ = fmt.Fprint(t.Stderr, output.WipeLine+text)
}

// printRaw prints another program's output on stderr, made harmless for a terminal.
func (t *command) printRaw(text string) {
	for line := range strings.Lines(text) {
		line = strings.TrimSuffix(line, "\n")
		if t.Stderr.Terminal {
			line = screen.Escape(strings.ReplaceAll(line, "\t", "    "))
		}
		_, _ = io.WriteString(t.Stderr, line+"\n")
	}
}
