package disk

import (
	"syscall"

	"golang.org/x/sys/unix"
)

// reserveSpace is only a hint. If it fails, the writes say what is wrong.
func reserveSpace(file syscall.Conn, off, n int64) {
	if raw, err := file.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { _ = unix.Fallocate(int(fd), unix.FALLOC_FL_KEEP_SIZE, off, n) })
	}
}
