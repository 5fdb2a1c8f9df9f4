package submission

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/filetype"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// A noDriverError is a [driver.ErrNoDriver] that says what is there instead.
type noDriverError struct {
	instead string // such as "is a .pdf file" or "holds nothing"
}

func (e noDriverError) Error() string { return driver.ErrNoDriver.Error() + "; it " + e.instead }
func (noDriverError) Unwrap() error   { return driver.ErrNoDriver }

// describeEntries says what a folder without a driver holds. If it has a single entry, it also says what that entry is.
func describeEntries(entries []entry) string {
	if len(entries) == 0 {
		return "nothing"
	}
	const maxNested = 160 // the descriptions of folders within folders would add up
	first, isDescribed := errors.AsType[noDriverError](entries[0].rows[0].Err)
	if isDescribed && len(entries) == 1 && len(first.instead) <= maxNested {
		return nameEntries(entries) + ", which " + first.instead
	}
	return nameEntries(entries)
}

// describeFile says what kind of file this is. The file is no driver.
func describeFile(path string) string {
	info, err := os.Stat(path)
	switch kind := filetype.OfFile(path); {
	case err != nil || !info.Mode().IsRegular():
		return "no regular file"
	case isCFile(path):
		return "a C file without a main that starts FUSE"
	case kind == filetype.Image:
		return "an SFS image"
	case kind == filetype.Program:
		return "a compiled program"
	case kind == filetype.WebPage:
		return "a web page"
	case info.Size() == 0 && isArchiveName(path):
		return "an empty file"
	case isArchiveName(path):
		return "named like an archive, but no tar or zip archive"
	case filepath.Ext(path) != "":
		return "a " + paths.Abbreviate(filepath.Ext(path)) + " file"
	}
	return "a file of another kind"
}

func nameEntries(entries []entry) string {
	var names []string
	for _, e := range entries {
		if e.mode.IsDir() {
			names = append(names, e.base()+"/")
		} else {
			names = append(names, e.base())
		}
	}
	return listNames(names)
}

// listNames lists the first few names.
func listNames(names []string) string {
	const most = 5
	for i, name := range names {
		names[i] = paths.Abbreviate(name)
	}
	if len(names) > most {
		return fmt.Sprintf("%s, and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}
