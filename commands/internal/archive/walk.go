package archive

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/paths"
)

// A Member is an entry of an archive.
type Member struct {
	Path    string // relative, and with slashes; "" for a special file
	Size    int64
	IsDir   bool
	Content io.Reader
	LinkTo  string // for a hard link: the path of the earlier member that has its content
	// IsRead means that its content has to be unpacked even if nobody reads it, as in a tar.
	IsRead bool
	// Refusal says why it must not be unpacked.
	Refusal error
}

// Walk passes each member of an archive to visit, without holding them in memory. unterminated is as in [Contents].
func Walk(f *os.File, visit func(Member) error) (unterminated bool, err error) {
	z := openZipFile(f)
	members := &reader{advice: "unpack the archive by hand", add: func(h *tar.Header, content io.Reader) error {
		m := Member{Path: localPath(h.Name), Size: h.Size, IsDir: h.Typeflag == tar.TypeDir, Content: content, IsRead: z == nil}
		switch h.Typeflag {
		case tar.TypeDir, tar.TypeReg, tar.TypeCont, tar.TypeGNUSparse:
		case tar.TypeLink:
			m.LinkTo = cmp.Or(localPath(h.Linkname), ".")
		case tar.TypeSymlink:
			m.Refusal = fmt.Errorf("%s is a symbolic link, which sfsh does not unpack", paths.Abbreviate(h.Name))
		default:
			m.Path = ""
		}
		if slices.Contains(names(h.Name), "..") {
			m.Refusal = fmt.Errorf("%s leads outside its archive, so sfsh does not unpack it", paths.Abbreviate(h.Name))
		}
		return visit(m)
	}}
	if z != nil {
		return false, members.readZip(z)
	}
	if err = members.read(f); errors.Is(err, errImage) {
		err = ErrNotArchive
	}
	return members.unterminated, err
}

// localPath cleans a member's path, and takes out each "..".
func localPath(path string) string {
	return strings.Join(slices.DeleteFunc(names(path), func(name string) bool { return name == ".." }), "/")
}

// openZipFile opens a plain and whole zip archive in place. For any other file it returns nil.
func openZipFile(f *os.File) *zip.Reader {
	const headerSize = 30 // of a member, without its name and its extra field
	header := make([]byte, headerSize)
	info, statErr := f.Stat()
	if _, err := f.ReadAt(header, 0); err != nil || statErr != nil || !bytes.HasPrefix(header, []byte(memberMagic)) {
		return nil
	}
	z, err := zip.NewReader(f, info.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil
	}
	// In an archive that is cut short, the library can find the index of one that is stored within it.
	firstData := int64(headerSize) + int64(binary.LittleEndian.Uint16(header[26:])) + int64(binary.LittleEndian.Uint16(header[28:]))
	for _, member := range z.File {
		if offset, err := member.DataOffset(); err == nil && offset == firstData {
			return z
		}
	}
	return nil
}
