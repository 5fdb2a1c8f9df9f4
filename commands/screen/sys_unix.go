//go:build unix

package screen

import (
	"errors"
	"syscall"

	"golang.org/x/term"
)

// enableEscapes has nothing to do: these terminals always obey escape codes.
func enableEscapes(uintptr) {}

// isOrWasTerminal also knows a terminal that has been closed, by the error that all requests then give.
func isOrWasTerminal(fd uintptr) bool {
	_, err := term.GetState(int(fd))
	return err == nil || errors.Is(err, syscall.EIO)
}

func makeBlocking(fd uintptr) (done bool) { return syscall.SetNonblock(int(fd), false) == nil }
