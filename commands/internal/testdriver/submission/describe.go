package submission

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/filetype"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// describeFile says what a file is, which is no driver.
func describeFile(path string) string {
	info, err := os.Stat(path)
	switch kind := filetype.OfFile(path); {
	case err != nil || !info.Mode().IsRegular():
		return "no regular file"
	case filepath.Ext(path) == ".c":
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

func isArchiveName(path string) bool {
	return slices.Contains([]string{".zip", ".tar", ".gz", ".tgz", ".bz2", ".xz", ".txz", ".rar", ".7z"}, strings.ToLower(filepath.Ext(path)))
}

// foreignFormat names the format of an archive that sfsh cannot unpack, or returns "".
func foreignFormat(name string, kind filetype.Type) string {
	extension := strings.ToLower(filepath.Ext(name))
	switch {
	case kind == filetype.SevenZip || extension == ".7z" && kind == filetype.Unknown:
		return "7z"
	case kind == filetype.Rar || extension == ".rar" && kind == filetype.Unknown:
		return "rar"
	}
	return ""
}

// describeEntries says what a folder without a driver holds. Of a lone entry, it says what that is or holds.
func describeEntries(entries []entry) string {
	if len(entries) == 0 {
		return "nothing"
	}
	const maxNested = 160 // the descriptions of folders within folders would add up
	what, isKnown := strings.CutPrefix(entries[0].found[0].Err.Error(), driver.ErrNoDriver.Error()+"; it ")
	if isKnown && len(entries) == 1 && len(what) <= maxNested {
		return nameEntries(entries) + ", which " + what
	}
	return nameEntries(entries)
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
