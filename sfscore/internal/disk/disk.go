// Package disk is the one door between the file system and its bytes. It
// offers host files, memory and callers' devices behind one interface, and a
// Door that logs what it overwrites.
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

// Unchanged reports whether the disk is known to be as it was at earlier.
func (s State) Unchanged(earlier State) bool { return s.Version != Version{} && s == earlier }
