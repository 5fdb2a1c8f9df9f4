// Package filetype recognises, by their first bytes, the files that people mistake for images and archives.
package filetype

import (
	"bytes"
	"io"
	"os"
	"strings"
	"unicode/utf8"
)

// A Type is a kind of file.
type Type uint8

// The types.
const (
	Unknown Type = iota
	Gzip
	OldGzip // compress, pack and the other old formats that gzip reads
	Bzip2
	Xz
	Zstd
	Zip
	Tar
	SevenZip
	Rar
	Image
	Program
	LFSPointer
	WebPage
	Text
)

// StartSize is how many of a file's first bytes Detect needs.
const StartSize = 512

// Detect returns the type of the file that starts with start.
func Detect(start []byte) Type {
	has := func(magic string) bool { return bytes.HasPrefix(start, []byte(magic)) }
	const tarMagicAt = 257
	switch {
	case len(start) > tarMagicAt && bytes.HasPrefix(start[tarMagicAt:], []byte("ustar")) && bytes.IndexByte(start[:tarMagicAt], 0) >= 0:
		return Tar
	case has("\x1f\x8b"):
		return Gzip
	case has("\x1f\x9d"), has("\x1f\x1e"), has("\x1f\xa0"), has("\x1f\x9e"):
		return OldGzip
	case has("BZh") && len(start) > 4 && '1' <= start[3] && start[3] <= '9' && (start[4] == 0x31 || start[4] == 0x17):
		return Bzip2 // the digit is the level, and a block or the end follows it
	case has("\xfd7zXZ\x00"):
		return Xz
	case has("\x28\xb5\x2f\xfd"):
		return Zstd
	case has("PK\x03\x04"), has("PK\x05\x06"), has("PK\x07\x08"):
		return Zip
	case has("7z\xbc\xaf\x27\x1c"):
		return SevenZip
	case has("Rar!\x1a\x07"):
		return Rar
	case has("**VUOS SFS IMG**"):
		return Image
	case has("\x7fELF"), has("\xcf\xfa\xed\xfe"):
		return Program
	case has("version https://git-lfs"):
		return LFSPointer
	case !isText(start):
		return Unknown
	}
	text := strings.ToLower(strings.TrimLeft(string(start), "\ufeff \t\r\n"))
	if strings.HasPrefix(text, "<!doctype html") || strings.HasPrefix(text, "<html") {
		return WebPage
	}
	return Text
}

func isText(start []byte) bool {
	if bytes.HasPrefix(start, []byte("\xff\xfe")) || bytes.HasPrefix(start, []byte("\xfe\xff")) {
		return true // UTF-16
	}
	invalid := len(start) - len(bytes.ToValidUTF8(start, nil))
	control := bytes.ContainsFunc(start, func(r rune) bool { return r < ' ' && !strings.ContainsRune("\t\r\n", r) })
	return len(start) > 0 && invalid < utf8.UTFMax && !control // the last character may be cut off
}

// Decompressor returns the host program that unpacks the type, or "".
func (t Type) Decompressor() string {
	switch t {
	case Gzip, OldGzip:
		return "gzip"
	case Bzip2:
		return "bzip2"
	case Xz:
		return "xz"
	case Zstd:
		return "zstd"
	}
	return ""
}

// Compression names a type that has a Decompressor, in a refusal.
func (t Type) Compression() string {
	switch t {
	case Gzip:
		return "gzip with this header"
	case Xz:
		return "xz with these options"
	case OldGzip:
		return "the format of compress or pack (.Z)"
	}
	return t.Decompressor()
}

// MayBeArchive reports whether the type is that of an archive, or of a compressed file.
func (t Type) MayBeArchive() bool { return t == Tar || t == Zip || t.Decompressor() != "" }

// OfFile returns the type of a regular host file, and Unknown for anything else.
func OfFile(path string) Type {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return Unknown
	}
	f, err := os.Open(path)
	if err != nil {
		return Unknown
	}
	defer func() { _ = f.Close() }()
	start, _ := io.ReadAll(io.LimitReader(f, StartSize))
	return Detect(start)
}
