package advice

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/filetype"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
)

// MissingImage advises on an image that does not exist.
func MissingImage(path string) Advice {
	if near := nearestImage(path); near != "" {
		return Advice{Reason: "did you mean " + output.Quote(near) + "?"}
	}
	if advice := extractHint(path); !advice.isNone() {
		return advice
	}
	if isFlag(path) {
		path = "./" + path
	}
	return Advice{Reason: "make an image with: sfsh mkfs " + output.Quote(path)}
}

// nearestImage returns the image in the same folder that path is probably a typo of, or "".
func nearestImage(path string) string {
	dir, name := filepath.Split(path)
	entries, _ := os.ReadDir(cmp.Or(dir, ".")) // an unreadable folder gives no suggestion
	names := slices.Collect(output.Map(entries, fs.DirEntry.Name))
	for _, near := range []string{name + ".img", nearestWord(names, name)} {
		if near != "" && filetype.OfFile(dir+near) == filetype.Image {
			return dir + near
		}
	}
	return ""
}

// NotAnImage says what kind of file was given in place of an image, and what to do with it.
func (a Adviser) NotAnImage(kind filetype.Type, path string) (advice Advice) {
	file := output.Quote(path)
	switch kind {
	case filetype.Gzip, filetype.OldGzip, filetype.Xz, filetype.Zstd:
		const text = "it is compressed with %s; run: %s -dc %s | sfsh - -c ls, or unpack it"
		advice.Reason = fmt.Sprintf(text, kind.Compression(), kind.Decompressor(), file)
	case filetype.Zip:
		advice.Reason = "it is a zip archive; unpack it, or copy its files into an image with: import " + file + " /"
	case filetype.Tar:
		advice.Reason = "it is a tar archive; unpack it, or copy its files into an image with: import " + file + " /"
	case filetype.Program:
		advice.Reason = "it is a program; to test a driver, run sfsh test-driver in the folder of its sources"
	case filetype.LFSPointer:
		advice.Reason = "it is a Git LFS pointer; fetch the image with: git lfs pull"
	case filetype.WebPage:
		advice.Reason = "it is a web page; download the raw file instead"
	case filetype.Text:
		advice.Reason = "it is text; if it is a script, run: sfsh " + output.Quote(a.Image) + " -f " + file
	}
	return advice
}
