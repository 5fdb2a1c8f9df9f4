package compressed

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/sfsh-dev/sfsh/commands/internal/filetype"
	"github.com/ulikunitz/xz"
)

// An xzSource has no regular end, since the library takes an end between two blocks for that of the stream.
type xzSource struct{ *bufio.Reader }

func (s xzSource) Read(p []byte) (int, error) {
	n, err := s.Reader.Read(p)
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

type xzReader struct {
	source xzSource
	stream *xz.Reader // nil between streams
	err    error
}

func (x *xzReader) Read(p []byte) (n int, err error) {
	for n == 0 && x.err == nil && len(p) > 0 {
		if x.stream == nil {
			x.err = x.startStream()
			continue
		}
		n, err = x.stream.Read(p)
		if err != nil && err.Error() == "xz: unexpected data after stream" { // it has read one byte more, or tried to
			x.stream = nil
			_ = x.source.UnreadByte()
		} else if err != nil {
			x.err = fmt.Errorf("the xz file is damaged: %w", err)
		}
	}
	return n, x.err
}

func (x *xzReader) startStream() (err error) {
	const flagsAt, headersSize, maxDictionary = 13, 36, 32 // which stands for 256 MiB
	start, err := x.source.Peek(headersSize)
	for ; len(start) > 0 && start[0] == 0; start, err = x.source.Peek(headersSize) {
		_, _ = x.source.Discard(1) // padding
	}
	if filetype.Detect(start) != filetype.Xz {
		return cmp.Or(err, io.EOF)
	}
	// The library knows only the filter LZMA2, and allocates whatever dictionary that asks for.
	if len(start) == headersSize && start[flagsAt-1] != 0 {
		_, dictionary, _ := bytes.Cut(start[flagsAt:], []byte("\x21\x01"))
		if hasMoreFilters := start[flagsAt]&3 != 0; hasMoreFilters || len(dictionary) > 0 && dictionary[0] > maxDictionary {
			return UnsupportedError{filetype.Xz}
		}
	}
	if x.stream, err = (xz.ReaderConfig{SingleStream: true}).NewReader(x.source); err != nil {
		return fmt.Errorf("the xz file is damaged: %w", err)
	}
	return nil
}
