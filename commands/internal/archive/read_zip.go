package archive

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"cmp"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/filetype"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
)

// maxZipSize bounds a zip archive, which is read into memory because its index is at the end.
const maxZipSize = 64 << 20

const (
	memberMagic       = "PK\x03\x04"
	endMagic          = "PK\x05\x06"
	splitMagic        = "PK\x07\x08"
	zip64LocatorMagic = "PK\x06\x07"
	endSize           = 22 // of the end record
)

// readZipOrOther reads what does not start as a tar does. A zip can have anything in front, such as a launcher.
func (m *reader) readZipOrOther(r io.Reader, kind filetype.Type) error {
	data, err := io.ReadAll(io.LimitReader(r, maxZipSize+1))
	switch {
	case err != nil:
		return explainError(err, 1)
	case kind != filetype.Zip && !bytes.Contains(data, []byte(memberMagic)) && !bytes.Contains(data, []byte(endMagic)):
		return m.readTar(bytes.NewReader(data)) // an empty tar is all zeros
	case len(data) > maxZipSize:
		return fmt.Errorf("a zip archive can be at most %d MiB; %s", maxZipSize>>20, m.advice)
	}
	z, err := openZip(data)
	if err != nil {
		return err
	}
	return m.readZip(z)
}

func (m *reader) readZip(z *zip.Reader) error {
	const bzip2Method = 12
	z.RegisterDecompressor(bzip2Method, func(r io.Reader) io.ReadCloser { return io.NopCloser(bzip2.NewReader(r)) })
	for _, f := range z.File {
		if err := m.add(tarHeaderOf(f), &zipMember{file: f, advice: m.advice}); err != nil {
			return err
		}
	}
	return nil
}

func openZip(data []byte) (*zip.Reader, error) {
	end := bytes.LastIndex(data, []byte(endMagic))
	hasEnd := end >= 0 && end+endSize <= len(data)
	isFirstPart := !hasEnd && bytes.HasPrefix(data, []byte(splitMagic))
	// The end record has the number of its part. That is 0 in a whole archive, or 0xffff in the zip64 format.
	isLastPart := hasEnd && binary.LittleEndian.Uint16(data[end+4:])%0xffff != 0
	if isFirstPart || isLastPart {
		return nil, errors.New("this is one part of a split zip archive; join the parts with: zip -s 0 ARCHIVE.zip --out whole.zip")
	}
	// The library finds most archives behind a launcher, but not one in the zip64 format.
	const attempts = 16
	rest := data
	for range attempts {
		z, err := zip.NewReader(bytes.NewReader(rest), int64(len(rest)))
		if err == nil || errors.Is(err, zip.ErrInsecurePath) {
			if endsInsideAMember(data) {
				break
			}
			return z, nil
		}
		next := bytes.Index(rest[1:], []byte(memberMagic))
		if next < 0 {
			break
		}
		rest = rest[1+next:]
	}
	return nil, errors.New("the zip archive is damaged or cut short; to save what is left, use zip -FF ARCHIVE.zip --out fixed.zip")
}

// endsInsideAMember reports whether the last whole end record belongs to a zip that is stored within
// the one that data starts with. The outer one is then cut short, and the library has found the inner.
func endsInsideAMember(data []byte) bool {
	end := bytes.LastIndex(data[:max(len(data)-endSize+len(endMagic), 0)], []byte(endMagic))
	if !bytes.HasPrefix(data, []byte(memberMagic)) || end < 0 {
		return false
	}
	indexSize := int64(binary.LittleEndian.Uint32(data[end+12:]))
	indexOffset := int64(binary.LittleEndian.Uint32(data[end+16:]))
	start := int64(end) - indexSize - indexOffset // of the archive that the record describes
	const zip64LocatorSize = 20
	isZip64 := end >= zip64LocatorSize && bytes.HasPrefix(data[end-zip64LocatorSize:], []byte(zip64LocatorMagic))
	return start > 0 && !isZip64
}

// tarHeaderOf describes a member of a zip archive as tar would.
func tarHeaderOf(f *zip.File) *tar.Header {
	h := &tar.Header{Typeflag: tar.TypeReg, Name: f.Name, Size: int64(min(f.UncompressedSize64, 1<<60))}
	const madeOnDOS = 0
	if f.CreatorVersion>>8 == madeOnDOS {
		h.Name = strings.ReplaceAll(h.Name, `\`, "/") // as PowerShell writes paths
	}
	// What zip has read from a pipe has the pipe's mode, and is a file all the same.
	switch {
	case f.Mode().IsDir() || strings.HasSuffix(h.Name, "/"):
		h.Typeflag = tar.TypeDir
	case f.Mode()&fs.ModeSymlink != 0:
		h.Typeflag = tar.TypeSymlink
	}
	return h
}

// methodName names a way of compressing a member that sfsh lacks.
func methodName(method uint16) string {
	names := map[uint16]string{1: "Shrink", 6: "Implode", 9: "Deflate64", 14: "LZMA", 93: "zstd", 95: "xz", 98: "PPMd"}
	return cmp.Or(names[method], fmt.Sprintf("method %d", method))
}

// A zipMember is opened at its first read. The read of its last byte also verifies its checksum.
type zipMember struct {
	file    *zip.File
	advice  string
	content io.Reader
	done    uint64
}

// name returns the member's path for a message.
func (m *zipMember) name() string { return paths.Abbreviate(m.file.Name) }

func (m *zipMember) Read(p []byte) (n int, err error) {
	if m.content == nil {
		if m.content, err = m.open(); err != nil {
			return 0, err
		}
	}
	n, err = m.content.Read(p)
	m.done += uint64(n)
	if err == nil && m.done == m.file.UncompressedSize64 {
		_, err = io.Copy(io.Discard, m.content)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return 0, fmt.Errorf("%s: %w", m.name(), err) // with a count, io.ReadFull would drop the error
	}
	return n, err
}

func (m *zipMember) open() (io.Reader, error) {
	const encrypted = 1
	if m.file.Flags&encrypted != 0 {
		return nil, fmt.Errorf("%s is encrypted; %s", m.name(), m.advice)
	}
	r, err := m.file.Open()
	if errors.Is(err, zip.ErrAlgorithm) {
		return nil, fmt.Errorf("%s is compressed with %s, which sfsh cannot unpack; %s", m.name(), methodName(m.file.Method), m.advice)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", m.name(), err)
	}
	return r, nil
}
