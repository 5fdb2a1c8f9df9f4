// Package host moves files and trees between the host and memory. It never
// blocks where an interrupt could not reach it, and never leaves a file half replaced.
package host

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"sync/atomic"
)

// A Job is what all host access of one command shares.
type Job struct {
	Ctx context.Context
	// Image is the path of the open image's file, which must not be written. It may be empty.
	Image string
	// Bytes counts what has been read or written, for showing progress.
	Bytes atomic.Int64

	treeContents treeBuffer
}

var errOpenImage = errors.New("this is the open image, so sfsh does not overwrite it")

// IsImage reports whether path leads to the open image.
func (j *Job) IsImage(path string) bool { return j.Image != "" && SameFile(j.Image, path) }

// withPath gives err the path that the user knows, in place of any that it has.
func withPath(path string, err error) error {
	if err == nil {
		return nil
	}
	if pe, ok := errors.AsType[*fs.PathError](err); ok {
		err = pe.Err
	} else if le, ok := errors.AsType[*os.LinkError](err); ok {
		err = le.Err
	}
	return &fs.PathError{Op: "host", Path: path, Err: err}
}

// interruptibly runs a call that may block for good, and abandons it when ctx ends.
func interruptibly[T any](ctx context.Context, call func() (T, error)) (T, error) {
	type result struct {
		value T
		err   error
	}
	done := make(chan result, 1)
	go func() {
		value, err := call()
		done <- result{value, err}
	}()
	select {
	case r := <-done:
		return r.value, r.err
	case <-ctx.Done():
		var none T
		return none, ctx.Err()
	}
}

// openSpecial opens a pipe or device, which waits for its other end.
func (j *Job) openSpecial(path string, flag int) (*os.File, error) {
	f, err := interruptibly(j.Ctx, func() (*os.File, error) {
		f, err := os.OpenFile(path, flag, 0)
		if err == nil && j.Ctx.Err() != nil {
			_ = f.Close() // the caller has already given up
		}
		return f, err
	})
	return f, withPath(path, err)
}

// DefaultPager returns the pager for users who have chosen none.
func DefaultPager() string {
	if _, err := exec.LookPath("less"); err == nil {
		return "less"
	}
	return "more"
}
