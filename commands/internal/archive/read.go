package archive

import (
	"archive/tar"
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/sfsh-dev/sfsh/commands/internal/compressed"
	"github.com/sfsh-dev/sfsh/commands/internal/filetype"
	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// Contents is what an archive holds.
type Contents struct {
	Top       *sfscore.Node // a directory
	Obstacles []error       // the members that an image cannot take
	// Unterminated says that a tar stops after a whole member, without its end marker.
	// Some programs write none, but it may as well be cut short.
	Unterminated bool
}

// Read reads a tar or zip archive, which may be compressed with gzip, bzip2 or xz.
// It stops with an error as soon as the content needs more than maxBlocks.
func Read(r io.Reader, maxBlocks int, filter host.Filter) (Contents, error) {
	b := newBuilder(maxBlocks, filter)
	members := &reader{add: b.add, advice: "unpack the archive, and use put -r"}
	err := members.read(r)
	return Contents{b.top, b.obstacles, members.unterminated}, err
}

// ErrNotArchive is the error for a file that is something else.
var ErrNotArchive = errors.New("not a tar or zip archive")

var errImage = errors.New("this is an image, not an archive; use export to make an archive from an image")

// A reader passes each member of an archive to add, which need not read its content.
type reader struct {
	add          func(h *tar.Header, content io.Reader) error
	advice       string // for what sfsh cannot unpack
	unterminated bool
}

func (m *reader) read(r io.Reader) error {
	raw := bufio.NewReader(r)
	contents, kind, err := compressed.Open(raw)
	if err != nil {
		return explainError(err, 1)
	}
	isCompressed := contents != raw
	start, _ := contents.Peek(filetype.StartSize)
	switch {
	case len(start) == 0:
		err = fmt.Errorf("%w: it is empty", ErrNotArchive)
	case kind == filetype.Image:
		err = errImage
	case kind == filetype.Tar || kind != filetype.Zip && isTarHeader(start):
		err = m.readTar(contents)
		if err == nil && isCompressed {
			err = readChecksum(contents)
		}
	default:
		err = m.readZipOrOther(contents, kind)
	}
	return err
}

// isTarHeader recognises the oldest kind of tar, which has no magic bytes.
func isTarHeader(block []byte) bool {
	_, err := tar.NewReader(bytes.NewReader(block)).Next()
	return err == nil || errors.Is(err, tar.ErrInsecurePath)
}

const tarBlockSize = 512

func (m *reader) readTar(r io.Reader) error {
	source := &tarSource{Reader: r}
	t := tar.NewReader(source)
	var end int64 // of the last member, with its padding
	for count := 0; ; count++ {
		h, err := t.Next()
		// The library also gives io.EOF within a member's padding, and after a header that only extends the next.
		if errors.Is(err, io.EOF) && (source.offset < end || source.dataEnd > end) {
			return explainError(io.ErrUnexpectedEOF, count+1)
		}
		if errors.Is(err, io.EOF) {
			m.unterminated = source.offset == end
			return nil
		}
		if err != nil && !errors.Is(err, tar.ErrInsecurePath) {
			return explainError(err, count)
		}
		if err := m.add(h, t); err != nil {
			return explainError(err, count+1)
		}
		if _, err := io.Copy(io.Discard, t); err != nil {
			return explainError(err, count+1)
		}
		end = (source.offset + tarBlockSize - 1) / tarBlockSize * tarBlockSize
	}
}

// A tarSource keeps track of how far a tar has been read.
type tarSource struct {
	io.Reader
	offset  int64
	dataEnd int64 // the offset after the last byte that is not zero
}

func (s *tarSource) Read(p []byte) (int, error) {
	n, err := s.Reader.Read(p)
	if data := bytes.TrimRight(p[:n], "\x00"); len(data) > 0 {
		s.dataEnd = s.offset + int64(len(data))
	}
	s.offset += int64(n)
	return n, err
}

// readChecksum reads on to the end of a compressed file, whose checksum comes after the tar's padding.
func readChecksum(r io.Reader) error {
	if _, err := io.CopyN(io.Discard, r, sfscore.Capacity); !errors.Is(err, io.EOF) {
		return explainError(err, 1)
	}
	return nil
}

// explainError rewords an error that occurred after the given number of members.
func explainError(err error, members int) error {
	cut := errors.Is(err, io.ErrUnexpectedEOF)
	switch {
	case members == 0 && (cut || errors.Is(err, tar.ErrHeader)):
		return ErrNotArchive
	case cut:
		return errors.New("the archive is cut short")
	}
	return err
}
