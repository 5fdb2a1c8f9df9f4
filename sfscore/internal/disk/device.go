package disk

import (
	"errors"
	"io"
	"sort"
)

// maxProbe bounds the search for a device's end, which may not have one.
const maxProbe = 1 << 30

// A Device is a Disk made of a caller's io.ReaderAt and whichever of WriteAt,
// Truncate, Sync and Size it also has.
type Device struct {
	noLock
	io.ReaderAt
}

// WriteAt implements Disk.
func (d Device) WriteAt(p []byte, off int64) (int, error) {
	if w, ok := d.ReaderAt.(io.WriterAt); ok {
		return w.WriteAt(p, off)
	}
	return 0, errors.ErrUnsupported
}

// Truncate implements Disk. A device that cannot shrink keeps free blocks at
// its end, which the format allows.
func (d Device) Truncate(size int64) error {
	if t, ok := d.ReaderAt.(interface{ Truncate(int64) error }); ok {
		return t.Truncate(size)
	}
	return nil
}

// Sync implements Disk.
func (d Device) Sync() error {
	if s, ok := d.ReaderAt.(interface{ Sync() error }); ok {
		return s.Sync()
	}
	return nil
}

// TryLock implements Disk.
func (d Device) TryLock(bool) (State, error) { return d.State() }

// State implements Disk.
func (d Device) State() (State, error) {
	if s, ok := d.ReaderAt.(interface{ Size() int64 }); ok {
		return State{Size: s.Size()}, nil
	}
	var probe [1]byte
	var failure error
	size := sort.Search(maxProbe, func(off int) bool {
		n, err := d.ReadAt(probe[:], int64(off))
		if n == 0 && !errors.Is(err, io.EOF) {
			failure = err
		}
		return n == 0
	})
	return State{Size: int64(size)}, failure
}

// Writable implements Disk.
func (d Device) Writable() bool {
	w, ok := d.ReaderAt.(io.WriterAt)
	if !ok {
		return false
	}
	// A host file has WriteAt however it was opened. Empty writes tell, and change nothing.
	if file, ok := w.(hostFile); ok {
		_, readOnly := file.Write(nil)
		_, appendOnly := w.WriteAt(nil, 0)
		return readOnly == nil && appendOnly == nil
	}
	return true
}

// A hostFile is an *os.File, or a type that embeds one.
type hostFile interface {
	io.Writer
	Fd() uintptr
}
