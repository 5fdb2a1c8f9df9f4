package editor

import (
	"bytes"
	"context"
	"errors"
	"os"
	"os/signal"
	"strings"
)

// readPlainLine is ReadLine without escape codes, as for TERM=dumb.
func (e *Editor) readPlainLine(ctx context.Context, prompt string) (string, error) {
	interrupts := make(chan os.Signal, 1)
	if !signal.Ignored(os.Interrupt) {
		signal.Notify(interrupts, os.Interrupt)
		defer signal.Stop(interrupts)
	}
	e.terminal.write(prompt)
	for {
		line, rest, whole := bytes.Cut(e.input.data, []byte("\n"))
		if whole {
			e.input.data = rest
			return strings.TrimRight(string(line), "\r"), nil
		}
		err := e.input.fill(ctx, interrupts)
		if _, interrupted := errors.AsType[signalError](err); interrupted {
			err = context.Canceled
		}
		if err != nil {
			e.input.data = nil
			e.terminal.write("\n")
			return "", err
		}
	}
}
