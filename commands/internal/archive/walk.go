package archive

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"slices"
	"strings"
)

// A Member is an entry of an archive.
type Member struct {
	Path    string // relative, and with slashes; "" for a symbolic link, a special file or a path that leads outside
	Size    int64
	IsDir   bool
	Content io.Reader
	LinkTo  string // for a hard link: the path of the earlier member that has its content
	// IsRead means that its content has to be unpacked even if nobody reads it, as in a tar.
	IsRead bool
}

// Walk passes each member of an archive to visit, without holding them in memory.
func Walk(f *os.File, visit func(Member) error) error {
	z := openZipFile(f)
	members := &reader{add: func(h *tar.Header, content io.Reader) error {
		m := Member{Size: h.Size, IsDir: h.Typeflag == tar.TypeDir, Content: content, IsRead: z == nil}
		switch h.Typeflag {
		case tar.TypeDir, tar.TypeReg, tar.TypeCont, tar.TypeGNUSparse:
			m.Path = localPath(h.Name)
		case tar.TypeLink:
			if m.LinkTo = localPath(h.Linkname); m.LinkTo != "" {
				m.Path = localPath(h.Name)
			}
		}
		return visit(m)
	}}
	if z != nil {
		return members.readZip(z)
	}
	err := members.read(f)
	if errors.Is(err, errImage) {
		return ErrNotArchive
	}
	return err
}

// localPath cleans a member's path. It is "" for one that leads outside.
func localPath(path string) string {
	parts := names(path)
	if slices.Contains(parts, "..") {
		return ""
	}
	return strings.Join(parts, "/")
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
