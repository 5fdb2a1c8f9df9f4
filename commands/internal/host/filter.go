package host

import (
	"errors"
	"io/fs"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/glob"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A Filter says what to take from a host folder or an archive.
type Filter struct {
	// Exclude has patterns of what to leave out. They match as in GNU tar.
	Exclude     []string
	FollowLinks bool
	// SkipUnstorable leaves out what has a name that an image cannot store, as
	// is always done with links and special files. Each gives an UnstorableError.
	SkipUnstorable bool
}

// Excludes reports whether a pattern leaves out path, which is written as in the archive or on the command line.
func (f Filter) Excludes(path string) bool {
	path = strings.TrimRight(path, "/")
	return slices.ContainsFunc(f.Exclude, func(pattern string) bool {
		pattern = strings.TrimRight(pattern, "/")
		// In tar, ".*" matches the "." of "./a", and so leaves out everything.
		if pattern != "." && pattern != ".." && (glob.Match(pattern, ".") || glob.Match(pattern, "..")) {
			return matchesPart(pattern, withoutLeadingDots(path))
		}
		return matchesPart(pattern, path)
	})
}

// matchesPart reports whether pattern matches one or more whole names in a row. Wildcards match slashes too.
func matchesPart(pattern, path string) bool {
	return pattern != "" && path != "" && glob.Match("*/"+pattern+"/*", "/"+path+"/")
}

func withoutLeadingDots(path string) string {
	for path != "" {
		first, rest, _ := strings.Cut(path, "/")
		if first != "." && first != ".." {
			break
		}
		path = rest
	}
	return path
}

// CheckName returns an UnstorableError if the filter skips name.
func (f Filter) CheckName(name string) error {
	if !f.SkipUnstorable {
		return nil // the image will refuse it, along with all else that is in the way
	}
	if err := sfscore.CheckName(name); err != nil {
		return UnstorableError{Err: err}
	}
	return nil
}

// An UnstorableError is about something that no image can hold.
type UnstorableError struct {
	Err    error
	IsLink bool // following the link could help
}

func (e UnstorableError) Error() string { return e.Err.Error() }

// Unstorable returns the error for a kind of file that SFS does not have.
func Unstorable(mode fs.FileMode) error {
	kind := "special file"
	switch {
	case mode&fs.ModeSymlink != 0:
		kind = "symbolic link"
	case mode&fs.ModeNamedPipe != 0:
		kind = "named pipe"
	case mode&fs.ModeSocket != 0:
		kind = "socket"
	case mode&fs.ModeDevice != 0:
		kind = "device"
	}
	return UnstorableError{errors.New("cannot store a " + kind), mode&fs.ModeSymlink != 0}
}
