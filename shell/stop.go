package shell

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/completion/token"
)

// A silentStop is a failure that ends a script without an error message, as that of grep -q does.
type silentStop struct {
	where     string
	command   string
	status    commands.Status
	following []step // the later steps of the same line
}

// explainStop says why the script has stopped. It says nothing if an error was already printed, or if no command was left to run.
func (sh *shell) explainStop(p *parser) {
	stop := sh.silentStop
	if stop == nil {
		return
	}
	lineHasMore := slices.ContainsFunc(stop.following, func(s step) bool { return s.operator == token.Then })
	if lineHasMore || mayHaveMore(p) {
		const text = "stopped here, because %q ended with status %d; to go on, add || true after it, or run sfsh with -k"
		sh.session.Note(stop.where, fmt.Sprintf(text, stop.command+stop.skippedByAnd(), stop.status))
	}
}

// skippedByAnd returns the text " && b && c" of the commands that && joins to the failed one.
func (stop *silentStop) skippedByAnd() string {
	var text strings.Builder
	for _, s := range stop.following {
		if s.operator != token.And {
			break
		}
		text.WriteString(" && " + s.text)
	}
	return text.String()
}

// mayHaveMore reports whether a script has more than blank lines and comments left. The parser cannot be used afterwards.
// It waits only a moment, since the program that writes the script may be waiting for sfsh to end.
func mayHaveMore(p *parser) bool {
	const timeout = 500 * time.Millisecond
	answer := make(chan bool, 1)
	go func() {
		for {
			if steps, err := p.next(); err != nil || len(steps) > 0 {
				answer <- !errors.Is(err, io.EOF)
				return
			}
		}
	}()
	select {
	case hasMore := <-answer:
		return hasMore
	case <-time.After(timeout):
		return true
	}
}
