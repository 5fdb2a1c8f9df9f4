package host

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/sfsh-dev/sfsh/commands/screen"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/sfsh-dev/sfsh/sfscore/hugepage"
)

// An Input is an open host file.
type Input struct {
	io.Reader
	file *os.File
	size int64 // 0 unless the file is regular and tells its size
	// readFirst means that a large file cannot be read while the image is locked.
	// It is the image itself, or it may lie in a mount of it.
	readFirst bool
}

// Open opens a file, pipe or device. A regular file is read up to its present
// length, so that appending a file to itself ends.
func (j *Job) Open(path string) (*Input, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, withPath(path, err)
	case info.IsDir():
		return nil, withPath(path, sfscore.ErrIsDir)
	case !info.Mode().IsRegular():
		f, err := j.openSpecial(path, os.O_RDONLY)
		if err != nil {
			return nil, err
		}
		return &Input{Reader: j.Interruptible(f), file: f}, nil
	}
	f, err := openRegular(path, os.O_RDONLY)
	if err != nil {
		return nil, withPath(path, err)
	}
	in := &Input{Reader: f, file: f, size: info.Size()}
	in.readFirst = in.size > smallFile && (j.IsImage(path) || j.MayWaitForImage(path))
	if in.size > 0 { // files that the kernel makes up claim to be empty
		in.Reader = io.NewSectionReader(countingReader{j, f}, 0, in.size)
	}
	return in, nil
}

// Close closes the file. Reading has no errors left to report by then.
func (in *Input) Close() error {
	_ = in.file.Close()
	return nil
}

// Skip passes over n bytes of r, or all that it has.
func Skip(r io.Reader, n int64) error {
	if in, ok := r.(*Input); ok {
		r = in.Reader
		if _, err := in.file.Seek(0, io.SeekCurrent); err == nil && in.size == 0 {
			r = in.file // a device such as /dev/zero
		}
	}
	if s, ok := r.(io.Seeker); ok {
		if _, err := s.Seek(n, io.SeekCurrent); err == nil {
			return nil
		}
	}
	if _, err := io.CopyN(io.Discard, r, n); !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}

// Node returns the input as a file for an image. A large regular file is read
// when the node is, so in must stay open until then.
func (in *Input) Node(name string) (*sfscore.Node, error) {
	if in.size > smallFile && (!in.readFirst || in.size > sfscore.Capacity) {
		content, _ := in.Reader.(io.ReaderAt)
		return &sfscore.Node{Name: name, Size: in.size, Content: content}, nil
	}
	defer func() { _ = in.Close() }()
	if in.readFirst {
		data := hugepage.Buffer(in.size)
		_, err := io.ReadFull(in, data)
		return FileNode(name, data), withPath(in.file.Name(), err)
	}
	if in.size > 0 {
		// One read usually gets it all. Files that the kernel makes up can be shorter or longer than they claim.
		data := make([]byte, in.size+1)
		n, _ := in.file.Read(data)
		if int64(n) == in.size {
			return FileNode(name, data[:n]), nil
		}
		in.Reader = io.MultiReader(bytes.NewReader(data[:n]), in.file)
	}
	data, err := ReadAll(in)
	return FileNode(name, data), withPath(in.file.Name(), err)
}

// FileNode returns a node for a file in memory.
func FileNode(name string, data []byte) *sfscore.Node {
	return &sfscore.Node{Name: name, Size: int64(len(data)), Content: bytes.NewReader(data)}
}

const smallFile = 32 << 10

// ErrTooLong is the error for data that no image could hold.
var ErrTooLong error = limitError{sfscore.BlockCount, "the data needs more than the %d blocks that an image has"}

// A limitError is an [sfscore.ErrNoSpace] that names a limit of the format.
// It is formatted only when shown, as fmt.Errorf would slow down every start.
type limitError struct {
	limit  int
	format string
}

func (e limitError) Error() string {
	return e.Unwrap().Error() + ": " + fmt.Sprintf(e.format, e.limit)
}

func (limitError) Unwrap() error { return sfscore.ErrNoSpace }

// ReadAll reads all of r, and gives up as soon as no image could hold it.
func ReadAll(r io.Reader) ([]byte, error) {
	var data []byte
	// The last buffer is as large as any image. Memory that is never touched costs nothing, while
	// growing in steps would copy.
	for _, size := range []int{1 << 10, smallFile + 1, sfscore.Capacity + 1} {
		data = append(make([]byte, 0, size), data...)
		for len(data) < size {
			n, err := r.Read(data[len(data):size])
			data = data[:len(data)+n]
			if errors.Is(err, io.EOF) {
				return data, nil
			} else if err != nil {
				return nil, err
			}
		}
	}
	return nil, ErrTooLong
}

type countingReader struct {
	job *Job
	io.ReaderAt
}

func (c countingReader) ReadAt(p []byte, off int64) (int, error) {
	if err := c.job.Ctx.Err(); err != nil {
		return 0, err
	}
	n, err := c.ReaderAt.ReadAt(p, off)
	c.job.Bytes.Add(int64(n))
	return n, err
}

// Interruptible returns a reader of f whose Read returns when the job is cancelled.
func (j *Job) Interruptible(f *os.File) io.Reader {
	return &interruptible{job: j, file: screen.NewInput(f)}
}

type interruptible struct {
	job    *Job
	file   screen.Input
	buffer []byte // an abandoned read must not write into the caller's buffer
}

func (r *interruptible) Read(p []byte) (int, error) {
	if err := r.job.Ctx.Err(); err != nil {
		return 0, err
	}
	if r.buffer == nil {
		r.buffer = make([]byte, 64<<10)
	}
	part := r.buffer[:min(len(p), len(r.buffer))]
	n, err := interruptibly(r.job.Ctx, func() (int, error) { return r.file.Read(part) })
	if errors.Is(err, io.EOF) {
		FlushSignals(r.job.Ctx) // a Ctrl-C may have ended the writer
		err = cmp.Or(r.job.Ctx.Err(), err)
	}
	r.job.Bytes.Add(int64(n))
	return copy(p, part[:n]), err
}
