package submission

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/filetype"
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
		return "a " + filepath.Ext(path) + " file"
	}
	return "a file of another kind"
}

func isArchiveName(path string) bool {
	return slices.Contains([]string{".zip", ".tar", ".gz", ".tgz", ".rar", ".7z"}, strings.ToLower(filepath.Ext(path)))
}

// describeEntries names the first few entries of a folder. Of a lone one, it says what that is or holds.
func describeEntries(entries []fs.DirEntry, byEntry [][]Submission) string {
	const most = 5
	var names []string
	for _, e := range entries[:min(len(entries), most)] {
		if e.IsDir() {
			names = append(names, e.Name()+"/")
		} else {
			names = append(names, e.Name())
		}
	}
	switch {
	case len(entries) == 0:
		return "nothing"
	case len(entries) == 1:
		return names[0] + ", which " + strings.TrimPrefix(byEntry[0][0].Err.Error(), noDriverText+"it ")
	case len(entries) > most:
		names = append(names, fmt.Sprintf("and %d more", len(entries)-most))
	}
	return strings.Join(names, ", ")
}

const noDriverText = "no driver here; "
