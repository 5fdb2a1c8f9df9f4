package archive

import (
	"archive/tar"
	"archive/zip"
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/filetype"
	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A CompressionError is about an archive that a host program must unpack first.
type CompressionError struct{ Program string }

func (e CompressionError) Error() string { return "sfsh cannot unpack " + e.Program + " itself" }

// maxZipSize bounds a zip archive, which is read into memory because its index is at the end.
const maxZipSize = 64 << 20

// Read reads a tar or zip archive into a directory node. The tar may be
// compressed with gzip or bzip2. obstacles names the members that an image
// cannot take. Read stops with an error as soon as the content needs more than maxBlocks.
func Read(r io.Reader, maxBlocks int, filter host.Filter) (top *sfscore.Node, obstacles []error, err error) {
	b := newBuilder(maxBlocks, filter)
	buffered := bufio.NewReader(r)
	start, err := buffered.Peek(filetype.StartSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, nil, err
	}
	switch kind := filetype.Detect(start); kind {
	case filetype.Zip:
		err = b.readZip(buffered)
	case filetype.Gzip:
		unzipped := &gzipReader{source: buffered}
		if err = explainError(unzipped.next(), 1); err == nil {
			err = b.readCompressedTar(unzipped)
		}
	case filetype.Bzip2:
		err = b.readCompressedTar(bzip2.NewReader(buffered))
	case filetype.Xz, filetype.Zstd:
		err = CompressionError{kind.Decompressor()}
	case filetype.Image:
		err = errors.New("this is an image, and no archive; export makes an archive of one")
	default:
		if len(start) == 0 {
			return nil, nil, errors.New("not a tar or zip archive: it is empty")
		}
		err = b.readTar(buffered)
	}
	return b.top, b.obstacles, err
}

func (b *builder) readTar(r io.Reader) error {
	t := tar.NewReader(r)
	for count := 0; ; count++ {
		h, err := t.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil && !errors.Is(err, tar.ErrInsecurePath) {
			return explainError(err, count)
		}
		if err := b.add(h, t); err != nil {
			return explainError(err, count+1)
		}
	}
}

func (b *builder) readCompressedTar(r io.Reader) error {
	if err := b.readTar(r); err != nil {
		return err
	}
	// The checksum comes after the tar's padding.
	_, err := io.CopyN(io.Discard, r, sfscore.Capacity)
	// bsdtar pads what it writes to a pipe with zeros, which bzip2 takes for a second stream.
	if errors.Is(err, io.EOF) || errors.Is(err, bzip2.StructuralError("bad magic value in continuation file")) {
		return nil
	}
	return explainError(err, 1)
}

func (b *builder) readZip(r io.Reader) error {
	data, err := io.ReadAll(io.LimitReader(r, maxZipSize+1))
	if err != nil {
		return err
	}
	if len(data) > maxZipSize {
		return fmt.Errorf("a zip archive can be at most %d MiB; unpack it, and use put -r", maxZipSize>>20)
	}
	z, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return errors.New("the zip archive is damaged or cut short")
	}
	for _, f := range z.File {
		if err := b.add(tarHeaderOf(f), &zipMember{file: f}); err != nil {
			return err
		}
	}
	return nil
}

// tarHeaderOf describes a member of a zip archive as tar would.
func tarHeaderOf(f *zip.File) *tar.Header {
	h := &tar.Header{Typeflag: tar.TypeReg, Name: f.Name, Size: int64(min(f.UncompressedSize64, 1<<60))}
	const madeOnDOS = 0
	if f.CreatorVersion>>8 == madeOnDOS {
		h.Name = strings.ReplaceAll(h.Name, `\`, "/") // as PowerShell writes paths
	}
	switch {
	case f.Mode().IsDir() || strings.HasSuffix(h.Name, "/"):
		h.Typeflag = tar.TypeDir
	case !f.Mode().IsRegular():
		h.Typeflag = tar.TypeSymlink
	}
	return h
}

// A zipMember is read in one call, into a buffer of its whole size. That call also verifies its checksum.
type zipMember struct{ file *zip.File }

func (m *zipMember) Read(p []byte) (int, error) {
	const encrypted = 1
	if m.file.Flags&encrypted != 0 {
		return 0, fmt.Errorf("%s is encrypted; unpack the archive, and use put -r", m.file.Name)
	}
	r, err := m.file.Open()
	if err == nil {
		_, err = io.ReadFull(r, p)
	}
	if err == nil {
		_, err = io.Copy(io.Discard, r)
	}
	if err != nil {
		return 0, fmt.Errorf("%s: %w", m.file.Name, err)
	}
	return len(p), nil
}

const gzipMagic = "\x1f\x8b"

// A gzipReader reads gzip streams for as long as one follows another. gzip.Reader
// alone would trip over the zeros that bsdtar pads its output with.
type gzipReader struct {
	source *bufio.Reader
	stream gzip.Reader
}

func (g *gzipReader) next() error {
	err := g.stream.Reset(g.source)
	g.stream.Multistream(false)
	return err
}

func (g *gzipReader) Read(p []byte) (int, error) {
	n, err := g.stream.Read(p)
	if errors.Is(err, io.EOF) {
		if start, _ := g.source.Peek(len(gzipMagic)); string(start) == gzipMagic {
			err = g.next()
		}
	}
	return n, err
}

// explainError rewords an error that occurred after the given number of members.
func explainError(err error, members int) error {
	cut := errors.Is(err, io.ErrUnexpectedEOF)
	switch {
	case members == 0 && (cut || errors.Is(err, tar.ErrHeader)):
		return errors.New("not a tar or zip archive")
	case cut:
		return errors.New("the archive is cut short")
	}
	return err
}
