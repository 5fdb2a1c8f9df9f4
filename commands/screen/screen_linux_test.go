package screen

import (
	"testing"

	"golang.org/x/sys/unix"
)

func TestRevokedTerminalCountsAsOne(t *testing.T) {
	// Such a descriptor is open and refuses each request with EBADF, as that of a revoked terminal does on macOS.
	fd, err := unix.Open(".", unix.O_PATH|unix.O_CLOEXEC, 0)
	if err != nil {
		t.Fatal(err)
	}
	whileOpen := isOrWasTerminal(uintptr(fd))
	if err := unix.Close(fd); err != nil || !whileOpen || isOrWasTerminal(uintptr(fd)) {
		t.Errorf("open: %v, %v", whileOpen, err)
	}
}
