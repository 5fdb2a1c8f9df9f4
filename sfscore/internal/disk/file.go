package disk

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// ErrNotRegular means that a path names a directory, a pipe or a device.
var ErrNotRegular = errors.New("not a regular file")

// A File is a Disk in a host file. It follows its path: when another program
// puts a new file there, the next TryLock opens that one.
type File struct {
	*os.File
	path       string
	wantWrite  bool
	writable   bool
	protected  bool // the file's permissions forbid writing
	generation int64
	identity   fs.FileInfo
}

// OpenFile opens path, for writing too if that is wanted and permitted.
func OpenFile(path string, wantWrite bool) (*File, error) {
	if !filepath.IsAbs(path) {
		// filepath.Abs would drop "link/..", which the host resolves otherwise.
		dir, err := os.Getwd()
		if err != nil {
			return nil, err
		}
		path = absolute(dir, path)
	}
	f := &File{path: path, wantWrite: wantWrite}
	return f, f.open()
}

func (f *File) open() error {
	info, err := os.Stat(f.path)
	switch {
	case err != nil:
		return err
	case info.IsDir():
		return fmt.Errorf("%w: it is a directory", ErrNotRegular)
	case !info.Mode().IsRegular():
		return ErrNotRegular
	}
	// The mode is honoured for root too, who could write regardless.
	protected := info.Mode()&0o222 == 0
	writable := f.wantWrite && !protected
	var file *os.File
	if writable {
		file, err = openHost(f.path, os.O_RDWR)
		protected = errors.Is(err, fs.ErrPermission)
		writable = !protected && !errors.Is(err, syscall.EROFS)
	}
	if !writable {
		file, err = openHost(f.path, os.O_RDONLY)
	}
	if err != nil {
		return err
	}
	if info, err = file.Stat(); err != nil {
		return errors.Join(err, file.Close())
	}
	if f.File != nil {
		_ = f.Close() // all its writes have already returned their errors
	}
	f.File = file
	f.identity = info
	f.writable = writable
	f.protected = protected
	f.generation++
	return nil
}

// TryLock implements Disk.
func (f *File) TryLock(exclusive bool) (State, error) {
	for range 3 {
		// NFS refuses an exclusive lock on a file that is open for reading only.
		if err := tryLock(f.File, exclusive && f.writable); err != nil {
			return State{}, err
		}
		// Check the path only under the lock. A program that replaces the file holds the old
		// file's lock while it does.
		info, err := os.Stat(f.path)
		if err == nil && os.SameFile(info, f.identity) {
			return f.stateOf(info), nil
		}
		f.Unlock()
		if err := f.open(); err != nil {
			return State{}, err
		}
	}
	return State{}, ErrLocked
}

// Unlock implements Disk.
func (f *File) Unlock() { unlock(f.File) }

// State implements Disk.
func (f *File) State() (State, error) {
	info, err := f.Stat()
	if err != nil {
		return State{}, err
	}
	return f.stateOf(info), nil
}

func (f *File) stateOf(info fs.FileInfo) State {
	return State{info.Size(), Version{f.generation, info.ModTime().UnixNano()}}
}

// Writable implements Disk.
func (f *File) Writable() bool { return f.writable }

// Path returns the file's absolute path.
func (f *File) Path() string { return f.path }

// Protected reports whether the file's permissions are why it is not writable.
func (f *File) Protected() bool { return f.protected }
