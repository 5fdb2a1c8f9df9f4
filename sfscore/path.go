package sfscore

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// A resolvedPath is where a path leads: to an entry, or to a name that a directory lacks.
type resolvedPath struct {
	entry  *Entry // nil if the name is free
	parent *Entry
	dir    *directory
	name   string // "" for the root; "." and ".." as written
	slash  bool   // the path ends in a slash, so it must be a directory
}

// resolve follows path up to its last name, which need not exist.
func (tx *Tx) resolve(path string, write bool) (resolvedPath, error) {
	if err := tx.checkUsable(write); err != nil {
		return resolvedPath{}, err
	}
	if path == "" {
		return resolvedPath{}, ErrNotExist
	}
	at := resolvedPath{entry: tx.root}
	for name := range strings.SplitSeq(path, "/") {
		if name == "" {
			continue
		}
		if at.entry == nil {
			return at, at.notFound()
		}
		var err error
		if at, err = tx.lookup(at.entry, name); err != nil {
			return at, err
		}
	}
	at.slash = strings.HasSuffix(path, "/")
	return at, nil
}

// lookup looks name up in the directory parent.
func (tx *Tx) lookup(parent *Entry, name string) (resolvedPath, error) {
	d, err := tx.directory(parent)
	at := resolvedPath{parent: parent, dir: d, name: name}
	switch {
	case err != nil:
	case name == ".":
		at.entry = parent
	case name == "..":
		at.entry = cmp.Or(parent.parent, parent)
	default:
		if i := d.find(name); i >= 0 {
			at.entry = d.entry(parent, i)
		}
	}
	return at, err
}

// resolveExisting follows path to an entry.
func (tx *Tx) resolveExisting(path string, write bool) (resolvedPath, error) {
	at, err := tx.resolve(path, write)
	switch {
	case err != nil:
	case at.entry == nil:
		err = at.notFound()
	case at.slash && !at.entry.IsDir():
		err = ErrNotDir
	}
	return at, err
}

// directoryAt follows path to a directory.
func (tx *Tx) directoryAt(path string, write bool) (*Entry, *directory, error) {
	at, err := tx.resolveExisting(path, write)
	if err != nil {
		return nil, nil, err
	}
	d, err := tx.directory(at.entry)
	return at.entry, d, err
}

func (at resolvedPath) notFound() error {
	if len(at.name) > MaxName {
		return CheckName(at.name)
	}
	return ErrNotExist
}

// checkRemovable returns an error if the path names the root, or ends in "." or "..".
func (at resolvedPath) checkRemovable() error {
	switch at.name {
	case "":
		return ErrBusy.because("it is the root directory")
	case ".", "..":
		return ErrInvalid.because("the path ends in . or ..")
	}
	return nil
}

// Addressable reports whether a path can lead to an entry called name. It
// cannot if the name is empty, "." or "..", or holds a slash. Only a damaged
// image has such entries.
func Addressable(name string) bool {
	return name != "" && name != "." && name != ".." && !strings.Contains(name, "/")
}

// CheckName returns an error unless name is valid for a new entry.
func CheckName(name string) error {
	if i := layout.Unprintable(name); i >= 0 {
		what := fmt.Sprintf("byte 0x%02x", name[i])
		if r, size := utf8.DecodeRuneInString(name[i:]); size > 1 {
			what = fmt.Sprintf("%#U", r)
		}
		return ErrInvalid.because("names are printable ASCII, and this one holds " + what)
	}
	switch {
	case len(name) > MaxName:
		return fmt.Errorf("%w: %d bytes, and the limit is %d", ErrNameTooLong, len(name), MaxName)
	case !Addressable(name):
		return ErrInvalid.because("a name cannot be empty, . or .., or hold a slash")
	}
	return nil
}

// Stat returns the entry at path.
func (tx *Tx) Stat(path string) (*Entry, error) {
	at, err := tx.resolveExisting(path, false)
	if err != nil {
		return nil, pathError("stat", path, err)
	}
	return at.entry, nil
}

// ReadDir returns the entries of the directory at path, sorted by name.
func (tx *Tx) ReadDir(path string) ([]*Entry, error) {
	parent, d, err := tx.directoryAt(path, false)
	if err != nil {
		return nil, pathError("readdir", path, err)
	}
	entries := d.entries(parent)
	slices.SortStableFunc(entries, func(a, b *Entry) int { return strings.Compare(a.name, b.name) })
	return entries, nil
}
