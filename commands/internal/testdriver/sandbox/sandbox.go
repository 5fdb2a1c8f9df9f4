// Package sandbox confines the compiler and the driver of one submission.
//
// In come the paths that they may read, and one folder that they may write. [Sandbox.Run] then calls a function
// that starts a program. That program can open no other file of the user, and cannot use the network.
// [Gaps] tells the user what the host's kernel cannot prevent.
//
// The kernel does the work, through Landlock and seccomp, which need no root and no other program. Both apply to one
// thread and the programs that it starts, and neither can be undone. So Run uses a thread that ends afterwards, and the
// rest of sfsh keeps its rights. Systems other than Linux have neither, and only the environment variables are hidden there.
package sandbox

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
)

// A Sandbox lists what a program may reach beside the system's programs, libraries and headers. A nil one allows everything.
type Sandbox struct {
	Readable []string // files, and folders with all in them
	Writable string   // a folder
}

// InstallationDirs returns the folders of programs, libraries and headers below a prefix such as /usr.
func InstallationDirs(prefix string) (dirs []string) {
	entries, _ := os.ReadDir(prefix) // it need not exist
	for _, e := range entries {
		for _, pattern := range []string{"bin", "sbin", "lib*", "include", "share", "*-linux-*"} {
			if matches, _ := filepath.Match(pattern, e.Name()); matches {
				dirs = append(dirs, filepath.Join(prefix, e.Name()))
			}
		}
	}
	return dirs
}

// Environment returns the variables for a program in the sandbox.
func (s *Sandbox) Environment() []string {
	if s == nil {
		return os.Environ()
	}
	settings := []string{"HOME=" + s.Writable, "TMPDIR=" + s.Writable}
	const compilerVariables = "PATH CPATH C_INCLUDE_PATH LIBRARY_PATH LD_LIBRARY_PATH COMPILER_PATH GCC_EXEC_PREFIX SDKROOT DEVELOPER_DIR"
	for name := range strings.FieldsSeq(compilerVariables) {
		if value, found := os.LookupEnv(name); found {
			settings = append(settings, name+"="+value)
		}
	}
	return settings
}

// FirstUnreadable returns the first path in s.Readable that sfsh can open and a program in the sandbox cannot, or "".
// Landlock's rules do not match on some file systems, such as 9p.
func (s *Sandbox) FirstUnreadable() (unreadable string, err error) {
	existing := slices.DeleteFunc(slices.Clone(s.Readable), func(path string) bool { return !canOpen(path) })
	err = s.Run(func() error {
		if i := slices.IndexFunc(existing, func(path string) bool { return !canOpen(path) }); i >= 0 {
			unreadable = existing[i]
		}
		return nil
	})
	return unreadable, err
}

func canOpen(path string) bool {
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0) // a named pipe must not block
	if err != nil {
		return false
	}
	_ = file.Close()
	return true
}

// These are the first versions of Landlock that can restrict each thing.
const (
	withFiles     = 1
	withMoves     = 2
	withTruncate  = 3
	withTCP       = 4
	withSignals   = 6
	withUnixPaths = 9
	withUDP       = 10
)

// Gaps returns a sentence on what the sandbox cannot prevent on this system, or "".
func Gaps() string {
	if version() < withFiles {
		return "this system has no Landlock, so there is no sandbox: the drivers can read and change your files"
	}
	var gaps []string
	if version() < withTruncate {
		gaps = append(gaps, "empty your files")
	}
	if !canRefuseNetwork() {
		gaps = append(gaps, "use the network")
	}
	if version() < withSignals {
		gaps = append(gaps, "send signals to your processes")
	}
	if version() < withUnixPaths {
		gaps = append(gaps, "connect to Unix sockets")
	}
	if gaps == nil {
		return ""
	}
	return "the drivers cannot open your files, but this kernel still lets them " + strings.Join(gaps, ", ")
}
