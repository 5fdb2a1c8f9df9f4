//go:build unix

package host

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"syscall"

	"github.com/sfsh-dev/sfsh/sfscore"
	"golang.org/x/sys/unix"
)

// DefaultEditor is for users who have chosen none.
const DefaultEditor = "vi"

// Shell returns a command that runs line in the host's shell, with args after it as single words.
func Shell(line string, args ...string) *exec.Cmd {
	if len(args) > 0 {
		line += ` "$@"`
	}
	return exec.Command("/bin/sh", append([]string{"-c", line, "sh"}, args...)...)
}

// Program returns a command that runs an editor or a pager, as $EDITOR names
// it, with args. A Ctrl-C is left to that program. Without the trap, dash would
// die of it and report a failure.
func Program(name string, args ...string) *exec.Cmd { return Shell("trap : INT QUIT; "+name, args...) }

// CheckName returns an error unless the host can hold a name from an image.
func CheckName(name string) error {
	if !sfscore.Addressable(name) {
		return errors.New("this name is not allowed on the host")
	}
	return nil
}

func sameFileSystem(a, b fs.FileInfo) bool {
	statA, knownA := a.Sys().(*syscall.Stat_t)
	statB, knownB := b.Sys().(*syscall.Stat_t)
	return knownA && knownB && statA.Dev == statB.Dev
}

// IsClosedPipe reports whether err means that the reader has gone.
func IsClosedPipe(err error) bool { return errors.Is(err, syscall.EPIPE) }

func retry(call func() (int, error)) (int, error) {
	for {
		if n, err := call(); !errors.Is(err, syscall.EINTR) {
			return n, err
		}
	}
}

// openRegular is os.OpenFile without the network poller, which takes time to start.
func openRegular(path string, flag int) (*os.File, error) { return openAt(unix.AT_FDCWD, path, flag) }

func openAt(dir int, path string, flag int) (*os.File, error) {
	fd, err := retry(func() (int, error) { return unix.Openat(dir, path, flag|unix.O_CLOEXEC, 0o666) })
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(fd), path), nil
}

// createNew creates a file that must not exist. For a single name, O_EXCL
// confines as os.Root does, and a bare descriptor takes half the system calls.
func (t *outputDir) createNew(name string) (io.WriteCloser, error) {
	if t.file == nil {
		var err error
		if t.file, err = t.OpenFile(".", os.O_RDONLY|unix.O_NONBLOCK, 0); err != nil {
			return nil, err
		}
	}
	const flags = unix.O_WRONLY | unix.O_CREAT | unix.O_EXCL | unix.O_CLOEXEC
	fd, err := retry(func() (int, error) { return unix.Openat(int(t.file.Fd()), name, flags, 0o666) })
	return descriptor(fd), err
}

type descriptor int

func (d descriptor) Close() error { return unix.Close(int(d)) }

func (d descriptor) Write(p []byte) (done int, err error) {
	for done < len(p) {
		n, err := retry(func() (int, error) { return unix.Write(int(d), p[done:]) })
		if err != nil || n == 0 {
			return done, cmp.Or(err, io.ErrShortWrite)
		}
		done += n
	}
	return done, nil
}

// An inputDir is an open directory to read from. Working from its descriptor
// takes four system calls a file, and has no limit on depth.
type inputDir struct {
	file *os.File
	fd   int
}

func openInputDir(path string) (inputDir, error) { return inputDirAt(unix.AT_FDCWD, path, 0) }

func inputDirAt(dir int, path string, flag int) (inputDir, error) {
	f, err := openAt(dir, path, unix.O_RDONLY|unix.O_DIRECTORY|flag)
	if err != nil {
		return inputDir{}, err
	}
	return inputDir{f, int(f.Fd())}, nil
}

func (d inputDir) openSubdir(name string, followLink bool) (inputDir, error) {
	return inputDirAt(d.fd, name, linkFlag(followLink))
}

func linkFlag(follow bool) int {
	if follow {
		return 0
	}
	return unix.O_NOFOLLOW
}

func (d inputDir) list() ([]fs.DirEntry, error) { return d.file.ReadDir(-1) }
func (d inputDir) close()                       { _ = d.file.Close() }

// readFile returns a file's size and, if reserve gives memory for that, its contents.
func (d inputDir) readFile(name string, followLink bool, reserve func(size int64) []byte) ([]byte, int64, error) {
	// It was regular when it was listed. The flags hold if it has been swapped since.
	flags := unix.O_RDONLY | linkFlag(followLink) | unix.O_NONBLOCK | unix.O_CLOEXEC
	fd, err := retry(func() (int, error) { return unix.Openat(d.fd, name, flags, 0) })
	if err != nil {
		return nil, 0, err
	}
	defer func() { _ = unix.Close(fd) }()
	var stat unix.Stat_t
	err = unix.Fstat(fd, &stat)
	switch {
	case err != nil:
		return nil, 0, err
	case stat.Mode&unix.S_IFMT != unix.S_IFREG:
		return nil, 0, Unstorable(0)
	}
	data := reserve(stat.Size)
	for done := 0; done < len(data); {
		n, err := retry(func() (int, error) { return unix.Read(fd, data[done:]) })
		if err != nil || n == 0 {
			return data[:done], int64(done), err
		}
		done += n
	}
	return data, stat.Size, nil
}
