package submission

import (
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/filetype"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

func isCFile(name string) bool { return filepath.Ext(name) == ".c" }

// isFrameworkFile reports whether the course gives every student a file of this name, apart from sfs.c.
func isFrameworkFile(name string) bool {
	names := []string{"Makefile", "check.py", "diskio.c", "diskio.h", "sfs.h", "mkfs.sfs", "fsck.sfs"}
	return strings.HasPrefix(name, "README") || slices.Contains(names, name)
}

// isLitter reports whether a name is one that systems and editors leave behind.
func isLitter(name string, mode fs.FileMode) bool {
	const patterns = "__MACOSX Thumbs.db desktop.ini ._* .git* .svn .vscode .idea .history .cache .Trash* .*.sw? .sfsh-driver-*"
	for pattern := range strings.FieldsSeq(patterns) {
		if matches, _ := filepath.Match(pattern, name); matches && !isPlatformName(name) {
			return true
		}
	}
	return !mode.IsDir() && filepath.Ext(name) == name // such as .DS_Store
}

func isArchiveName(path string) bool {
	return slices.Contains([]string{".zip", ".tar", ".gz", ".tgz", ".bz2", ".xz", ".txz", ".rar", ".7z"}, strings.ToLower(filepath.Ext(path)))
}

// isArchive reports whether a file with this name and type is worth unpacking. Documents are zip archives too.
func isArchive(name string, kind filetype.Type) bool {
	documents := []string{".docx", ".odt", ".pages", ".pptx", ".xlsx"}
	return kind.MayBeArchive() && !slices.Contains(documents, strings.ToLower(filepath.Ext(name)))
}

// unsupportedFormat names the format of an archive that sfsh cannot unpack, or returns "".
func unsupportedFormat(name string, kind filetype.Type) string {
	extension := strings.ToLower(filepath.Ext(name))
	switch {
	case kind == filetype.SevenZip || extension == ".7z" && kind == filetype.Unknown:
		return "7z"
	case kind == filetype.Rar || extension == ".rar" && kind == filetype.Unknown:
		return "rar"
	}
	return ""
}

func startsFUSE(file string) bool {
	hasMain, usesFUSE := driver.Inspect(file)
	return hasMain && usesFUSE
}
