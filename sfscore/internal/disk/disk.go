// Package disk carries every read and write of an image. It offers host files,
// memory and callers' devices behind one interface, and a Journal that can take
// writes back.
package disk

import (
	"errors"
	"io"
)

// A Disk holds the bytes of an image.
type Disk interface {
	io.ReaderAt
	io.WriterAt
	Truncate(size int64) error
	Sync() error

	// TryLock takes the lock that processes share, and returns the state
	// under it. It returns ErrLocked rather than wait.
	TryLock(exclusive bool) (State, error)
	Unlock()
	// State returns the state now. The caller holds the lock.
	State() (State, error)
	// Writable reports whether the disk takes writes.
	Writable() bool
	Close() error
}

// ErrLocked means that another process holds the lock.
var ErrLocked = errors.New("locked")

// A State is what can be known of a disk without reading it.
type State struct {
	Size int64
	// Version differs after a write by anyone. It is zero for a disk that
	// cannot tell.
	Version Version
}

// A Version identifies one version of a disk's contents.
type Version struct{ generation, modified int64 }

// HasVersion reports whether the state changes with every write.
func (s State) HasVersion() bool { return s.Version != Version{} }
