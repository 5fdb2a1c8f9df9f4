package compressed

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"

	"github.com/sfsh-dev/sfsh/commands/internal/filetype"
	"github.com/ulikunitz/xz"
)

// An xzSource never returns io.EOF, because the library would take an end between two blocks for the end of the stream.
type xzSource struct{ *bufio.Reader }

func (s xzSource) Read(p []byte) (int, error) {
	n, err := s.Reader.Read(p)
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

type xzStream struct {
	*xz.Reader
	source *bufio.Reader
}

func (x xzStream) Read(p []byte) (int, error) {
	n, err := x.Reader.Read(p)
	if err != nil && err.Error() == "xz: unexpected data after stream" { // it has read one byte more, or tried to
		_ = x.source.UnreadByte()
		return n, io.EOF
	}
	return n, err
}

func startXz(source *bufio.Reader) (io.Reader, error) {
	const flagsAt, headersSize, maxDictionary = 13, 36, 32 // which stands for 256 MiB
	start, err := source.Peek(headersSize)
	for ; len(start) > 0 && start[0] == 0; start, err = source.Peek(headersSize) {
		_, _ = source.Discard(1) // padding
	}
	if filetype.Detect(start) != filetype.Xz {
		return nil, cmp.Or(err, io.EOF)
	}
	// The library knows only the filter LZMA2, and allocates whatever dictionary that asks for.
	if len(start) == headersSize && start[flagsAt-1] != 0 {
		_, dictionary, _ := bytes.Cut(start[flagsAt:], []byte("\x21\x01"))
		if hasMoreFilters := start[flagsAt]&3 != 0; hasMoreFilters || len(dictionary) > 0 && dictionary[0] > maxDictionary {
			return nil, UnsupportedError{filetype.Xz}
		}
	}
	stream, err := xz.ReaderConfig{SingleStream: true}.NewReader(xzSource{source})
	return xzStream{stream, source}, err
}
