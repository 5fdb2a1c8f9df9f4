package editor

import (
	"bytes"
	"context"
	"io"
	"strings"
)

// readPlainLine is ReadLine without escape codes, as for TERM=dumb. The terminal gives one line for
// each read, and sends a signal for Ctrl-C.
func (e *Editor) readPlainLine(ctx context.Context, prompt string) (string, error) {
	awaitForeground(ctx, e.terminal.fd, e.terminal.events)
	e.terminal.write(prompt)
	for {
		line, rest, whole := bytes.Cut(e.input.data, []byte("\n"))
		if whole {
			e.input.data = rest
			return strings.TrimRight(string(line), "\r"), nil
		}
		err := e.input.fill(ctx, nil)
		var ended bool
		e.input.data, ended = bytes.CutSuffix(e.input.data, []byte{endOfInputKey})
		if ended && !e.input.hasMore() { // in mid-line, the key ends nothing
			err = io.EOF
		}
		if err != nil {
			e.input.data = nil
			e.terminal.write("\n")
			return "", err
		}
	}
}
