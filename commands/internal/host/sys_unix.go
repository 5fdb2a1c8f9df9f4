//go:build unix

package host

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// DefaultEditor is for users who have chosen none.
const DefaultEditor = "vi"

// noPolling spares package os four system calls that find out that a regular file cannot be polled.
const noPolling = syscall.O_NONBLOCK

// Shell returns a command that runs line in the host's shell, with args after it as single words.
func Shell(line string, args ...string) *exec.Cmd {
	if len(args) > 0 {
		line += ` "$@"`
	}
	return exec.Command("/bin/sh", append([]string{"-c", line, "sh"}, args...)...)
}

// CheckName reports why the host cannot hold a name from an image.
func CheckName(name string) error {
	if name == "" || name == "." || name == ".." || strings.Contains(name, "/") {
		return errors.New("the host cannot hold this name")
	}
	return nil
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

// A folder is an open directory to read from. Working from its descriptor
// takes four system calls a file, and has no limit on depth.
type folder struct {
	file *os.File
	fd   int
}

func openFolder(path string) (folder, error) { return folderAt(unix.AT_FDCWD, path, 0) }

func folderAt(dir int, path string, flag int) (folder, error) {
	f, err := openAt(dir, path, unix.O_RDONLY|unix.O_DIRECTORY|flag)
	if err != nil {
		return folder{}, err
	}
	return folder{f, int(f.Fd())}, nil
}

func (d folder) folder(name string) (folder, error) { return folderAt(d.fd, name, unix.O_NOFOLLOW) }
func (d folder) list() ([]fs.DirEntry, error)       { return d.file.ReadDir(-1) }
func (d folder) close()                             { _ = d.file.Close() }

// readFile returns a file's size and, if want accepts that, its contents.
func (d folder) readFile(name string, want func(size int64) bool) ([]byte, int64, error) {
	// It was regular when it was listed. The flags hold if it has been swapped since.
	const flags = unix.O_RDONLY | unix.O_NOFOLLOW | unix.O_NONBLOCK | unix.O_CLOEXEC
	fd, err := retry(func() (int, error) { return unix.Openat(d.fd, name, flags, 0) })
	if err != nil {
		return nil, 0, err
	}
	defer func() { _ = unix.Close(fd) }()
	var stat unix.Stat_t
	switch err := unix.Fstat(fd, &stat); {
	case err != nil:
		return nil, 0, err
	case stat.Mode&unix.S_IFMT != unix.S_IFREG:
		return nil, 0, Unstorable(0)
	case !want(stat.Size):
		return nil, stat.Size, nil
	}
	data := make([]byte, stat.Size)
	for done := 0; done < len(data); {
		n, err := retry(func() (int, error) { return unix.Read(fd, data[done:]) })
		if err != nil || n == 0 {
			return data[:done], int64(done), err
		}
		done += n
	}
	return data, stat.Size, nil
}
