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
	"slices"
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
			r = &multiStream{source: buffered, kind: kind, start: startGzip}
		case kind == filetype.Xz:
			r = &multiStream{source: buffered, kind: kind, start: startXz}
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
	noStream := []string{"bad magic value in continuation file", "non-Huffman entropy encoding", "invalid compression level"}
	if text, ok := errors.AsType[bzip2.StructuralError](err); ok && slices.Contains(noStream, string(text)) {
		return n, io.EOF
	}
	if err != nil && !errors.Is(err, io.EOF) {
		err = fmt.Errorf("the bzip2 file is damaged: %w", err)
	}
	return n, err
}

// A multiStream reads several compressed streams of one kind, which follow each other in a file.
type multiStream struct {
	source  *bufio.Reader
	kind    filetype.Type
	start   func(*bufio.Reader) (io.Reader, error) // gives io.EOF if no stream follows
	current io.Reader                              // nil between streams
	err     error                                  // kept, because a bufio.Reader returns an error only once
}

func (s *multiStream) Read(p []byte) (n int, err error) {
	for n == 0 && s.err == nil && len(p) > 0 {
		if s.current == nil {
			s.current, s.err = s.start(s.source)
		} else if n, s.err = s.current.Read(p); errors.Is(s.err, io.EOF) {
			s.current = nil
			s.err = nil
		}
	}
	if s.err == nil || errors.Is(s.err, io.EOF) || errors.Is(s.err, UnsupportedError{s.kind}) {
		return n, s.err
	}
	return n, fmt.Errorf("the %s file is damaged: %w", s.kind.Decompressor(), s.err)
}

func startGzip(source *bufio.Reader) (io.Reader, error) {
	if start, err := source.Peek(2); filetype.Detect(start) != filetype.Gzip {
		return nil, cmp.Or(err, io.EOF)
	}
	stream, err := gzip.NewReader(source)
	if errors.Is(err, gzip.ErrHeader) { // such as one with a long comment
		return nil, UnsupportedError{filetype.Gzip}
	}
	if err == nil {
		stream.Multistream(false)
	}
	return stream, err
}
