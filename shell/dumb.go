package shell

import (
	"bufio"
	"context"
	"io"
	"os"
	"os/signal"
	"strings"
)

// A dumbTerminal reads lines where TERM=dumb rules out readline's escape codes.
// The terminal's own line editing does the work.
type dumbTerminal struct {
	in *bufio.Reader
	// pending gives the result of a read that has not ended yet. One that
	// Ctrl-C abandons goes on, and serves the next call.
	pending chan typedLine
}

type typedLine struct {
	text string
	err  error
}

func (d *dumbTerminal) ask(out io.Writer, prompt string) (string, error) {
	interrupted := make(chan os.Signal, 1)
	if !signal.Ignored(os.Interrupt) {
		signal.Notify(interrupted, os.Interrupt)
		defer signal.Stop(interrupted)
	}
	_, _ = io.WriteString(out, prompt)
	if d.pending == nil {
		d.pending = make(chan typedLine, 1)
		go func(result chan<- typedLine) {
			text, err := d.in.ReadString('\n')
			result <- typedLine{strings.TrimRight(text, "\r\n"), err}
		}(d.pending)
	}
	line := typedLine{err: context.Canceled}
	select {
	case line = <-d.pending:
		d.pending = nil
	case <-interrupted:
	}
	if line.err != nil {
		_, _ = io.WriteString(out, "\n")
	}
	return line.text, line.err
}
