//go:build unix

package disk

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
)

// CanReplaceOpen tells whether a file can be renamed over while it is open.
const CanReplaceOpen = true

func absolute(dir, path string) string { return dir + "/" + path }

// openHost opens a file without os.OpenFile, which starts the network poller and so slows a short
// run.
func openHost(path string, flag int) (*os.File, error) {
	for {
		fd, err := syscall.Open(path, flag|syscall.O_CLOEXEC, 0)
		if err == nil {
			return os.NewFile(uintptr(fd), path), nil
		}
		if !errors.Is(err, syscall.EINTR) {
			return nil, &fs.PathError{Op: "open", Path: path, Err: err}
		}
	}
}

func tryLock(f *os.File, exclusive bool) error {
	how := syscall.LOCK_SH
	if exclusive {
		how = syscall.LOCK_EX
	}
	err := syscall.Flock(int(f.Fd()), how|syscall.LOCK_NB)
	switch {
	case errors.Is(err, syscall.EWOULDBLOCK), errors.Is(err, syscall.EINTR):
		return ErrLocked
	case errors.Is(err, errors.ErrUnsupported), errors.Is(err, syscall.ENOLCK):
		return nil // some network folders have no locks; a lone user can still work there
	}
	return err
}

// unlock cannot fail on an open file, and closing one unlocks it too.
func unlock(f *os.File) { _ = syscall.Flock(int(f.Fd()), syscall.LOCK_UN) }
