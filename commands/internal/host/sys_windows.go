package host

import (
	"cmp"
	"errors"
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

const noPolling = 0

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

// CheckName reports why the host cannot hold a name from an image.
func CheckName(name string) error {
	forbidden := func(r rune) bool { return r < ' ' || strings.ContainsRune(`<>:"/\|?*`, r) }
	if !filepath.IsLocal(name) || strings.ContainsFunc(name, forbidden) || strings.TrimRight(name, ". ") != name {
		return errors.New("the host cannot hold this name")
	}
	return nil
}

// IsClosedPipe reports whether err means that the reader has gone.
func IsClosedPipe(err error) bool {
	return errors.Is(err, windows.ERROR_BROKEN_PIPE) || errors.Is(err, windows.ERROR_NO_DATA)
}

func openRegular(path string, flag int) (*os.File, error) { return os.OpenFile(path, flag, 0o666) }

// A folder is a directory to read from.
type folder struct{ path string }

func openFolder(path string) (folder, error)        { return folder{path}, nil }
func (d folder) folder(name string) (folder, error) { return folder{filepath.Join(d.path, name)}, nil }
func (d folder) list() ([]fs.DirEntry, error)       { return os.ReadDir(d.path) }
func (folder) close()                               {}

// readFile returns a file's size and, if want accepts that, its contents.
func (d folder) readFile(name string, want func(size int64) bool) ([]byte, int64, error) {
	path := filepath.Join(d.path, name)
	info, err := os.Stat(path)
	if err != nil {
		return nil, 0, err
	}
	if !want(info.Size()) {
		return nil, info.Size(), nil
	}
	data, err := os.ReadFile(path)
	return data, int64(len(data)), err
}
