//go:build unix

package screen

import (
	"errors"
	"syscall"

	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

// enableEscapes has nothing to do: these terminals always obey escape codes.
func enableEscapes(uintptr) {}

// isOrWasTerminal also knows a terminal that has been closed, by the error that all requests then give.
// On macOS that is EBADF, although the descriptor is still open.
func isOrWasTerminal(fd uintptr) bool {
	_, err := term.GetState(int(fd))
	if errors.Is(err, syscall.EBADF) {
		_, err = unix.FcntlInt(fd, unix.F_GETFD, 0)
	}
	return err == nil || errors.Is(err, syscall.EIO)
}

func makeBlocking(fd uintptr) (done bool) { return syscall.SetNonblock(int(fd), false) == nil }
