// Package compressed reads gzip, bzip2 and xz files as those programs do: one stream
// after another, up to whatever follows the last, such as padding or a signature.
package compressed

import (
	"bufio"
	"cmp"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/filetype"
)

// An UnsupportedError is about a file that a host program must unpack first.
type UnsupportedError struct{ Kind filetype.Type }

func (e UnsupportedError) Error() string {
	return "sfsh cannot unpack " + e.Kind.Compression() + " itself"
}

// maxLayers bounds how often a file can have been compressed, as a web server may do once more.
const maxLayers = 4

// Open returns the contents of r without any compression, and their type.
// If r is a bufio.Reader and is not compressed, that is r itself.
func Open(r io.Reader) (*bufio.Reader, filetype.Type, error) {
	for layers := 0; ; layers++ {
		buffered := bufio.NewReader(r)
		start, err := buffered.Peek(filetype.StartSize)
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, filetype.Unknown, err
		}
		kind := filetype.Detect(start)
		switch {
		case kind.Decompressor() == "":
			return buffered, kind, nil
		case layers == maxLayers:
			return nil, kind, fmt.Errorf("it is compressed more than %d times", maxLayers)
		case kind == filetype.Gzip:
			r = &gzipReader{source: buffered}
		case kind == filetype.Xz:
			r = &xzReader{source: xzSource{buffered}}
		case kind == filetype.Bzip2:
			// With these two bytes, the library always ends at something that is no further stream.
			r = bzip2Reader{bzip2.NewReader(io.MultiReader(buffered, strings.NewReader("\x00\x00")))}
		default:
			return nil, kind, UnsupportedError{kind}
		}
	}
}

type bzip2Reader struct{ io.Reader }

func (b bzip2Reader) Read(p []byte) (int, error) {
	n, err := b.Reader.Read(p)
	for _, noStream := range []bzip2.StructuralError{"bad magic value in continuation file", "non-Huffman entropy encoding", "invalid compression level"} {
		if errors.Is(err, noStream) {
			return n, io.EOF
		}
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = fmt.Errorf("the bzip2 file is damaged: %w", err)
	}
	return n, err
}

type gzipReader struct {
	source   *bufio.Reader
	stream   gzip.Reader
	inStream bool
	err      error // it stays, as a bufio.Reader returns an error only once
}

func (g *gzipReader) Read(p []byte) (n int, err error) {
	for n == 0 && g.err == nil && len(p) > 0 {
		if !g.inStream {
			g.err = g.startStream()
			continue
		}
		n, err = g.stream.Read(p)
		if errors.Is(err, io.EOF) {
			g.inStream = false
		} else if err != nil {
			g.err = damagedGzip(err)
		}
	}
	return n, g.err
}

func (g *gzipReader) startStream() error {
	const magic = "\x1f\x8b"
	if start, err := g.source.Peek(len(magic)); string(start) != magic {
		return cmp.Or(err, io.EOF)
	}
	err := g.stream.Reset(g.source)
	if errors.Is(err, gzip.ErrHeader) { // such as one with a long comment
		return UnsupportedError{filetype.Gzip}
	}
	if err != nil {
		return damagedGzip(err)
	}
	g.stream.Multistream(false)
	g.inStream = true
	return nil
}

func damagedGzip(err error) error { return fmt.Errorf("the gzip file is damaged: %w", err) }
