package host

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/sfsh-dev/sfsh/sfscore/hostfile"
)

// An Output is a host file being written.
type Output struct {
	job         *Job
	file        *os.File
	path        string                // as the user wrote it
	created     string                // the new file to remove on failure, if any
	replacement *hostfile.Replacement // if file will take the place of an existing one
	release     func() bool
}

// MayBlock reports whether writing to path could wait for another program.
func MayBlock(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.Mode().IsRegular()
}

// IsStream reports whether path is a pipe, a device or one of our own streams, which has no old contents to keep.
func IsStream(path string) bool {
	info, err := os.Stat(path)
	return err == nil && (!info.Mode().IsRegular() || isStandardStream(info))
}

// Create starts new contents for path. A regular file keeps its old ones until Close succeeds.
func (j *Job) Create(path string) (*Output, error) {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() || isStandardStream(info) {
		return j.OpenInPlace(path, os.O_APPEND)
	}
	return j.replace(path)
}

// CreateWhole is [Job.Create], except that a new file gets its name only when Close succeeds.
func (j *Job) CreateWhole(path string) (*Output, error) {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) && path != "" {
		return j.replace(path)
	}
	return j.Create(path)
}

func (j *Job) replace(path string) (*Output, error) {
	if j.IsImage(path) {
		return nil, withPath(path, errOpenImage)
	}
	replacement, err := hostfile.Replace(path)
	if err != nil {
		return nil, withPath(path, err)
	}
	return &Output{job: j, path: path, file: replacement.File, replacement: replacement}, nil
}

// isStandardStream tells /dev/stdout and the like, which must be written through and not replaced.
func isStandardStream(info fs.FileInfo) bool {
	for _, f := range []*os.File{os.Stdout, os.Stderr} {
		if stream, err := f.Stat(); err == nil && os.SameFile(stream, info) {
			return true
		}
	}
	return false
}

// OpenInPlace opens path for writing in place, creating it if need be. flag is 0 or os.O_APPEND.
func (j *Job) OpenInPlace(path string, flag int) (*Output, error) {
	o := &Output{job: j, path: path}
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist) && !namesFolder(path):
		if o.created, err = hostfile.FollowLinks(path); err == nil {
			o.file, err = openRegular(o.created, os.O_WRONLY|os.O_CREATE|os.O_EXCL|flag)
		}
	case err != nil:
	case info.IsDir():
		err = sfscore.ErrIsDir
	case j.IsImage(path):
		err = errOpenImage
	case info.Mode().IsRegular():
		o.file, err = openRegular(path, os.O_WRONLY|flag)
	default:
		if o.file, err = j.openSpecial(path, os.O_WRONLY); err == nil {
			o.release = context.AfterFunc(j.Ctx, func() { _ = o.file.Close() }) // ends a blocked write
		}
	}
	if err != nil {
		return nil, withPath(path, err)
	}
	return o, nil
}

// namesFolder reports whether path ends in a slash. Creating such a file gives "is a directory", even if there is none.
func namesFolder(path string) bool { return path != "" && os.IsPathSeparator(path[len(path)-1]) }

func (o *Output) Write(p []byte) (int, error) {
	n, err := o.file.Write(p)
	o.job.Bytes.Add(int64(n))
	if stopped := o.job.Ctx.Err(); stopped != nil {
		return n, stopped
	}
	return n, withPath(o.path, err)
}

// SeekTo moves to offset, and with cut makes a regular file end there.
func (o *Output) SeekTo(offset int64, cut bool) error {
	if cut && o.release == nil {
		if err := o.file.Truncate(offset); err != nil {
			return withPath(o.path, err)
		}
	}
	if offset == 0 {
		return nil // which pipes can do too
	}
	_, err := o.file.Seek(offset, io.SeekStart)
	return withPath(o.path, err)
}

// Close makes what was written the file's contents.
func (o *Output) Close() error {
	if o.replacement != nil {
		return withPath(o.path, o.replacement.Commit(false))
	}
	err := o.file.Close()
	if err == nil {
		o.created = ""
	}
	o.Discard()
	return withPath(o.path, err)
}

// Discard gives up, and removes what the output created.
func (o *Output) Discard() {
	if o.release != nil {
		o.release()
	}
	if o.replacement != nil {
		o.replacement.Discard()
	}
	_ = o.file.Close()
	if o.created != "" {
		_ = os.Remove(o.created)
	}
}

// Finish closes the output if err is nil, and discards it otherwise. It returns the first error.
func (o *Output) Finish(err error) error {
	if err != nil {
		o.Discard()
		return err
	}
	return o.Close()
}

// Save makes all of r the contents of a file, or leaves that as it was.
func (j *Job) Save(path string, r io.Reader) error {
	out, err := j.Create(path)
	if err != nil {
		return err
	}
	return out.Finish(Copy(out, r))
}
