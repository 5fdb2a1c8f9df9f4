package sfscore

import (
	"errors"
	"fmt"
	"io/fs"
	"syscall"

	"github.com/sfsh-dev/sfsh/sfscore/internal/disk"
	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// An Errno is a reason for refusing an operation, worded as in POSIX on every
// platform. [errors.Is] also matches it to its [syscall.Errno] and, where there
// is one, to its io/fs error.
type Errno uint8

// The reasons. Most come wrapped in a message that adds the figures.
const (
	ErrNotExist Errno = iota + 1
	ErrExist
	ErrNotDir
	ErrIsDir
	ErrNotEmpty
	ErrNameTooLong
	ErrInvalid
	ErrTooLarge // longer than a size field can say; comes together with ErrNoSpace
	ErrNoSpace  // of blocks or of slots
	ErrReadOnly
	ErrBusy // the lock stayed taken, or the operand is the root
	ErrNotImage
)

var errnos = [...]struct {
	text string
	host syscall.Errno
}{
	ErrNotExist:    {"no such file or directory", syscall.ENOENT},
	ErrExist:       {"file exists", syscall.EEXIST},
	ErrNotDir:      {"not a directory", syscall.ENOTDIR},
	ErrIsDir:       {"is a directory", syscall.EISDIR},
	ErrNotEmpty:    {"directory not empty", syscall.ENOTEMPTY},
	ErrNameTooLong: {"file name too long", syscall.ENAMETOOLONG},
	ErrInvalid:     {"invalid argument", syscall.EINVAL},
	ErrTooLarge:    {"file too large", syscall.EFBIG},
	ErrNoSpace:     {"no space left on device", syscall.ENOSPC},
	ErrReadOnly:    {"read-only file system", syscall.EROFS},
	ErrBusy:        {"device or resource busy", syscall.EBUSY},
	ErrNotImage:    {"not an SFS image", syscall.EIO},
}

func (e Errno) Error() string {
	if e == 0 || int(e) >= len(errnos) {
		return fmt.Sprintf("sfscore.Errno(%d)", uint8(e))
	}
	return errnos[e].text
}

// Unwrap returns the host's errno of the same meaning.
func (e Errno) Unwrap() error {
	if e == 0 || int(e) >= len(errnos) {
		return nil
	}
	return errnos[e].host
}

// Is adds the io/fs errors that the host's errno does not match by itself.
func (e Errno) Is(target error) bool {
	return e == ErrInvalid && target == fs.ErrInvalid || e == ErrReadOnly && target == fs.ErrPermission
}

func (e Errno) because(cause string) error { return fmt.Errorf("%w: %s", e, cause) }

// A DamageError means that a fault in the image stopped an operation.
type DamageError struct{ Finding }

func (e *DamageError) Error() string {
	return fmt.Sprintf("damaged image: %s (%s at offset %d); see fsck --repair", e.Found, e.Fault, e.Offset)
}

func noSpace(needed int64, free int) error {
	return fmt.Errorf("%w: %s needed, %d free", ErrNoSpace, count(needed, "block"), free)
}

// noSpaceFor is noSpace for a file of the given size.
func noSpaceFor(size, needed int64, free int) error {
	if size > layout.MaxLength {
		return fmt.Errorf("%w, and %w", ErrTooLarge, noSpace(needed, free))
	}
	return noSpace(needed, free)
}

// pathError gives err an operation and a path, unless it is nil or has them.
func pathError(op, path string, err error) error {
	if _, done := errors.AsType[*fs.PathError](err); done || err == nil {
		return err
	}
	return &fs.PathError{Op: op, Path: path, Err: err}
}

// hostError makes the host's errors about an image file's path match the [Errno] of the same meaning.
func hostError(err error) error {
	err = disk.WithoutPath(err)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return ErrNotExist
	case errors.Is(err, fs.ErrExist):
		return ErrExist
	case errors.Is(err, syscall.ENOTDIR):
		return ErrNotDir
	}
	return err
}

// A protectedError is [ErrReadOnly] for an image file without write permission.
type protectedError struct{}

func (protectedError) Error() string { return "permission denied: you may not write the image file" }
func (protectedError) Unwrap() error { return ErrReadOnly }
