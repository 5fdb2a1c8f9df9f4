package disk

import (
	"errors"
	"os"
	"path/filepath"

	"golang.org/x/sys/windows"
)

// CanReplaceOpen tells whether a file can be renamed over while it is open.
const CanReplaceOpen = false

func absolute(dir, path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		return abs // which also knows about drive letters
	}
	return filepath.Join(dir, path)
}

func openHost(path string, flag int) (*os.File, error) { return os.OpenFile(path, flag, 0) }

// lockedByte lies far past any image. Windows enforces its locks, and one on
// real bytes would make other programs' reads fail.
func lockedByte() *windows.Overlapped { return &windows.Overlapped{OffsetHigh: 1 << 30} }

func tryLock(f *os.File, exclusive bool) error {
	flags := uint32(windows.LOCKFILE_FAIL_IMMEDIATELY)
	if exclusive {
		flags |= windows.LOCKFILE_EXCLUSIVE_LOCK
	}
	err := windows.LockFileEx(windows.Handle(f.Fd()), flags, 0, 1, 0, lockedByte())
	switch {
	case errors.Is(err, windows.ERROR_LOCK_VIOLATION):
		return ErrLocked
	case errors.Is(err, windows.ERROR_INVALID_FUNCTION), errors.Is(err, errors.ErrUnsupported):
		return nil // \\wsl$ and some network folders have no locks; a lone user can still work there
	}
	return err
}

// unlock cannot fail on an open file, and closing one unlocks it too.
func unlock(f *os.File) { _ = windows.UnlockFileEx(windows.Handle(f.Fd()), 0, 1, 0, lockedByte()) }
