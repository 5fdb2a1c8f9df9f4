package screen

import (
	"context"
	"errors"
	"io"
	"os"
	"syscall"
)

// ErrTerminalLost is the error of a terminal that is closed or fails. It counts as an
// interrupt, and so matches [context.Canceled].
var ErrTerminalLost error = terminalLostError{}

type terminalLostError struct{}

func (terminalLostError) Error() string { return "the terminal is gone" }
func (terminalLostError) Unwrap() error { return context.Canceled }

// An Input reads a terminal, a pipe or a device. It gives io.EOF only for a proper end: a closed
// terminal, which the system reports just like Ctrl-D, gives [ErrTerminalLost].
type Input struct {
	file        *os.File
	wasTerminal bool
}

// NewInput returns the input that reads f.
func NewInput(f *os.File) Input {
	return Input{f, control(f, isOrWasTerminal)}
}

func (in Input) Read(p []byte) (int, error) {
	n, err := in.file.Read(p)
	for errors.Is(err, syscall.EAGAIN) && control(in.file, makeBlocking) {
		n, err = in.file.Read(p)
	}
	if err == nil || !in.wasTerminal {
		return n, err
	}
	if errors.Is(err, io.EOF) && in.Reclaim() == nil {
		return n, io.EOF
	}
	return n, ErrTerminalLost
}

// Reclaim sets a terminal right that another program has left non-blocking.
// It returns [ErrTerminalLost] if the terminal is gone.
func (in Input) Reclaim() error {
	if !in.wasTerminal {
		return nil
	}
	if !control(in.file, isTerminal) {
		return ErrTerminalLost
	}
	control(in.file, makeBlocking)
	return nil
}
