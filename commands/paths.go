package commands

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/sfsh-dev/sfsh/commands/internal/glob"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A Name is an entry of a directory, in the image or on the host.
type Name struct {
	Text  string
	IsDir bool
}

// List returns the entries of the directory dir, on the host if kind says so.
// "" is the current directory.
func (s *Session) List(ctx context.Context, kind Kind, dir string) (names []Name, err error) {
	if kind.OnHost() {
		entries, err := os.ReadDir(cmp.Or(dir, "."))
		for _, e := range entries {
			isDir := e.IsDir()
			if e.Type()&fs.ModeSymlink != 0 {
				info, err := os.Stat(filepath.Join(dir, e.Name()))
				isDir = err == nil && info.IsDir()
			}
			names = append(names, Name{e.Name(), isDir})
		}
		return names, err
	}
	defer s.muteTrace()()
	err = s.img.View(ctx, func(tx *sfscore.Tx) error {
		names, err = s.listImage(tx, dir)
		return err
	})
	return names, err
}

func (s *Session) listImage(tx *sfscore.Tx, dir string) (names []Name, err error) {
	entries, err := tx.ReadDir(s.absolute(cmp.Or(dir, ".")))
	for _, e := range entries {
		// As part of a path, such a name from a damaged image would lead somewhere else.
		if sfscore.Addressable(e.Name()) {
			names = append(names, Name{e.Name(), e.IsDir()})
		}
	}
	return names, err
}

// Glob returns the sorted paths that match a pattern of sh, on the host if kind
// says so. A pattern without wildcards gives its own text, which need not exist.
func (s *Session) Glob(ctx context.Context, kind Kind, pattern string) (paths []string, err error) {
	if text, ok := glob.Literal(pattern); ok {
		return []string{text}, nil
	}
	expand := func(list func(dir string) ([]Name, error), exists func(path string) bool) error {
		paths, err = glob.Expand(pattern, glob.Source{Exists: exists, Names: func(dir string) (texts []string, err error) {
			names, err := list(dir)
			if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) || errors.Is(err, fs.ErrPermission) {
				err = nil
			}
			for _, name := range names {
				texts = append(texts, name.Text)
			}
			return texts, cmp.Or(err, ctx.Err())
		}})
		return pathError(pattern, err)
	}
	if kind.OnHost() {
		err = expand(
			func(dir string) ([]Name, error) { return s.List(ctx, kind, dir) },
			func(path string) bool { _, err := os.Lstat(path); return err == nil })
		return paths, err
	}
	err = s.img.View(ctx, func(tx *sfscore.Tx) error {
		return expand(
			func(dir string) ([]Name, error) { return s.listImage(tx, dir) },
			func(path string) bool { _, err := tx.Stat(s.absolute(path)); return err == nil })
	})
	return paths, err
}

// ExpandHome replaces a leading ~ in a host path with the home directory.
// Another user's, as in ~name, is refused.
func ExpandHome(path string) (string, error) {
	rest, ok := strings.CutPrefix(path, "~")
	if !ok {
		return path, nil
	}
	if rest != "" && !os.IsPathSeparator(rest[0]) {
		return "", usagef("%s: ~user is not supported; write the path out, or ./%[1]s for a file of that name", path)
	}
	home, err := os.UserHomeDir()
	return filepath.ToSlash(home) + rest, err
}

// hostPath returns operand without its "host:", and whether it had one.
func hostPath(operand string) (path string, onHost bool, err error) {
	path, onHost = strings.CutPrefix(operand, HostPrefix)
	if !onHost {
		return operand, false, nil
	}
	if path == "" || path == "-" {
		return "./" + path, true, nil // the current directory, or a file that is not stdin
	}
	path, err = ExpandHome(path)
	return path, true, err
}

func isOnHost(operand string) bool { return strings.HasPrefix(operand, HostPrefix) }

// refuseHostPath returns an error if an operand that must be in the image starts with "host:".
func refuseHostPath(operand string) error {
	if !isOnHost(operand) {
		return nil
	}
	return usagef("%s: this operand must be in the image; get and put copy to and from the host, and ./%[1]s is a file of that name", operand)
}

// splitPath returns the directory part of an image path, and its last name.
func splitPath(path string) (dir, name string) {
	trimmed := strings.TrimRight(path, "/")
	i := strings.LastIndexByte(trimmed, '/')
	return cmp.Or(trimmed[:i+1], path[:len(path)-len(strings.TrimLeft(path, "/"))]), trimmed[i+1:]
}

// absolute joins name to the current directory.
//
// Leading ".." steps are taken by name, so that they still work once the current
// directory is removed. Nothing else is cleaned: "file/.." must fail, and the
// empty path must not become the directory itself.
func (s *Session) absolute(name string) string {
	if name == "" || path.IsAbs(name) {
		return name
	}
	dir := s.cwd
	for {
		first, rest, _ := strings.Cut(name, "/")
		rest = strings.TrimLeft(rest, "/")
		switch {
		case first == "..":
			dir = path.Dir(dir)
		case first != "." || rest == "":
			return join(dir, name)
		}
		// A final dot keeps "rm -r .." refused.
		name = cmp.Or(rest, ".")
	}
}

func join(dir, name string) string {
	if strings.HasSuffix(dir, "/") {
		return dir + name
	}
	return dir + "/" + name
}
