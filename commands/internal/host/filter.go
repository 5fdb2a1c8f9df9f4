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
	// Exclude has patterns of what to leave out. As in tar, a pattern matches
	// a name, or several last names of a path.
	Exclude     []string
	FollowLinks bool
	// SkipUnstorable leaves out what has a name that an image cannot store, as
	// is always done with links and special files. Each gives an UnstorableError.
	SkipUnstorable bool
}

// Excludes reports whether a pattern matches the last names of path. It does not look at the directories above.
func (f Filter) Excludes(path string) bool {
	return slices.ContainsFunc(f.Exclude, func(pattern string) bool {
		pattern = strings.TrimPrefix(strings.TrimRight(pattern, "/"), "./")
		if !strings.Contains(pattern, "/") {
			return glob.Match(pattern, path[strings.LastIndexByte(path, '/')+1:])
		}
		for rest, more := path, true; more; _, rest, more = strings.Cut(rest, "/") {
			if glob.Match(pattern, rest) {
				return true
			}
		}
		return false
	})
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
