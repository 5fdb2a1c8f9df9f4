package editor

import (
	"bytes"
	"unsafe"

	"golang.org/x/sys/unix"
)

// unread puts data into the terminal's input as if it were typed, but without an echo.
// It reports whether that worked, and otherwise the input must be dropped. Kernels from 6.2 on can be set to refuse.
func unread(fd int, data []byte) bool {
	const queueSize = 4000 // the kernel drops what is past 4,095 bytes
	modes, err := unix.IoctlGetTermios(fd, unix.TCGETS)
	if err != nil || len(data) > queueSize {
		return false
	}
	silent := *modes
	silent.Lflag &^= unix.ECHO
	if unix.IoctlSetTermios(fd, unix.TCSETS, &silent) != nil {
		return false
	}
	defer func() { _ = unix.IoctlSetTermios(fd, unix.TCSETS, modes) }()
	for i := range data {
		if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), unix.TIOCSTI, uintptr(unsafe.Pointer(&data[i]))); errno != 0 {
			return false
		}
	}
	// A key that came meanwhile lies among the data, and then the whole lines are longer than they should be.
	lines := data[:bytes.LastIndexAny(data, "\r\n"+string(endOfInputKey))+1]
	queued, err := unix.IoctlGetInt(fd, unix.TIOCINQ)
	return err == nil && queued == len(lines)-bytes.Count(lines, []byte{endOfInputKey})
}
