// Package paths splits and joins the image's paths, and names them in errors.
package paths

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"runtime"
	"strings"
	"syscall"

	"github.com/sfsh-dev/sfsh/sfscore"
)

// The prefixes that say on which side a path lies.
const (
	HostPrefix  = "host:"
	ImagePrefix = "image:"
)

// Split returns the directory part of an image path, and its last name.
func Split(path string) (dir, name string) {
	trimmed := strings.TrimRight(path, "/")
	i := strings.LastIndexByte(trimmed, '/')
	return cmp.Or(trimmed[:i+1], path[:len(path)-len(strings.TrimLeft(path, "/"))]), trimmed[i+1:]
}

// Join adds name to dir, and cleans nothing.
func Join(dir, name string) string {
	if strings.HasSuffix(dir, "/") {
		return dir + name
	}
	return dir + "/" + name
}

// Error gives err the path, unless it has one already or is nil.
func Error(path string, err error) error {
	if _, named := errors.AsType[*fs.PathError](err); named || err == nil {
		return err
	}
	return &fs.PathError{Path: path, Err: err}
}

// MeansContents reports whether a source with this last name stands for what
// is in it, as "dir/." does. So does the root, which has no name.
func MeansContents(name string) bool { return name == "" || name == "." || name == ".." }

// ErrorText formats an error as "path: reason". spellings maps absolute paths to what the user
// typed.
func ErrorText(err error, spellings map[string]string) string {
	text := err.Error()
	if pe, ok := errors.AsType[*fs.PathError](err); ok {
		// It may have words around it, as when a rollback failed too.
		path := cmp.Or(spellings[pe.Path], pe.Path, "''")
		text = strings.Replace(text, pe.Error(), path+": "+posixText(pe.Err), 1)
	}
	if errors.Is(err, context.Canceled) && strings.HasSuffix(text, context.Canceled.Error()) {
		return "interrupted"
	}
	return text
}

// posixText formats the commonest errors of the host as POSIX does, on Windows too.
func posixText(err error) string {
	if errno, ok := err.(syscall.Errno); ok && runtime.GOOS == "windows" { //nolint:errorlint // a wrapped one has its own words
		switch {
		case errno.Is(fs.ErrNotExist):
			return sfscore.ErrNotExist.Error()
		case errno.Is(fs.ErrExist):
			return sfscore.ErrExist.Error()
		case errno.Is(fs.ErrPermission):
			return fs.ErrPermission.Error()
		}
	}
	return err.Error()
}
