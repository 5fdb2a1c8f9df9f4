package host

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"

	"golang.org/x/sys/windows"
)

// DefaultEditor is for users who have chosen none.
const DefaultEditor = "notepad"

// Shell returns a command that runs line in the host's shell, with args after it as single words.
func Shell(line string, args ...string) *exec.Cmd {
	for _, arg := range args {
		line += ` "` + arg + `"`
	}
	cmd := exec.Command(cmp.Or(os.Getenv("ComSpec"), "cmd.exe"))
	// cmd.exe has its own rules for quotes, so the line is passed as it is.
	cmd.SysProcAttr = &syscall.SysProcAttr{CmdLine: `cmd /d /s /c "` + line + `"`}
	return cmd
}

// Program returns a command that runs an editor or a pager, as %EDITOR% names it, with args.
func Program(name string, args ...string) *exec.Cmd { return Shell(name, args...) }

// CheckName returns an error unless the host can hold a name from an image.
func CheckName(name string) error {
	forbidden := func(r rune) bool { return r < ' ' || strings.ContainsRune(`<>:"/\|?*`, r) }
	if !filepath.IsLocal(name) || strings.ContainsFunc(name, forbidden) || strings.TrimRight(name, ". ") != name {
		return errors.New("this name is not allowed on the host")
	}
	return nil
}

// sameFileSystem only serves to rule out a mount of the image, and Windows has none.
func sameFileSystem(_, _ fs.FileInfo) bool { return true }

// IsClosedPipe reports whether err means that the reader has gone.
func IsClosedPipe(err error) bool {
	return errors.Is(err, windows.ERROR_BROKEN_PIPE) || errors.Is(err, windows.ERROR_NO_DATA)
}

func openRegular(path string, flag int) (*os.File, error) { return os.OpenFile(path, flag, 0o666) }

// createNew creates a file that must not exist.
func (t *outputDir) createNew(name string) (io.WriteCloser, error) {
	return t.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

// An inputDir is a directory to read from.
type inputDir struct{ path string }

func openInputDir(path string) (inputDir, error) { return inputDir{path}, nil }
func (d inputDir) openSubdir(name string, _ bool) (inputDir, error) {
	return inputDir{filepath.Join(d.path, name)}, nil
}
func (d inputDir) list() ([]fs.DirEntry, error) { return os.ReadDir(d.path) }
func (inputDir) close()                         {}

// readFile returns a file's size and, if reserve gives memory for that, its contents.
func (d inputDir) readFile(name string, _ bool, reserve func(size int64) []byte) ([]byte, int64, error) {
	f, err := os.Open(filepath.Join(d.path, name))
	if err != nil {
		return nil, 0, err
	}
	defer func() { _ = f.Close() }()
	info, err := f.Stat()
	if err != nil {
		return nil, 0, err
	}
	data := reserve(info.Size())
	_, err = io.ReadFull(f, data)
	return data, info.Size(), err
}
