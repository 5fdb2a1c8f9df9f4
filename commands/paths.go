package commands

import (
	"cmp"
	"path"
	"strings"
)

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
