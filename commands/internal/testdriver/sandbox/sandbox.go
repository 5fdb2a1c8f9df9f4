// Package sandbox confines the programs that sfsh starts for one submission. sfsh itself stays free.
package sandbox

import (
	"os"
	"path/filepath"
	"strings"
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
	const forCompilers = "PATH CPATH C_INCLUDE_PATH LIBRARY_PATH LD_LIBRARY_PATH COMPILER_PATH GCC_EXEC_PREFIX SDKROOT DEVELOPER_DIR"
	for name := range strings.FieldsSeq(forCompilers) {
		if value, found := os.LookupEnv(name); found {
			settings = append(settings, name+"="+value)
		}
	}
	return settings
}

// The versions of Landlock that brought something in.
const (
	withFiles     = 1
	withMoves     = 2
	withTruncate  = 3
	withTCP       = 4
	withSignals   = 6
	withUnixPaths = 9
	withUDP       = 10
)

// Gaps returns a sentence on what this system cannot prevent and a newer Linux can, or "".
func Gaps() string {
	if version() < withFiles {
		return "this system has no Landlock, so the drivers can read and change all that you can; only your environment is kept from them"
	}
	var gaps []string
	for _, feature := range []struct {
		since int
		act   string
	}{
		{withTruncate, "empty your files"}, {withTCP, "use TCP"}, {withUDP, "use UDP"},
		{withSignals, "send signals to your processes"}, {withUnixPaths, "connect to Unix sockets"},
	} {
		if version() < feature.since {
			gaps = append(gaps, feature.act)
		}
	}
	if gaps == nil {
		return ""
	}
	return "the drivers cannot open your files, but this kernel still lets them " + strings.Join(gaps, ", ")
}
