package shell

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// A script is a lineSource for a file or a pipe. It accepts the encodings and line ends that editors save.
// It never waits for a byte past the end of a line, because the program that writes the script
// may be waiting for that line's output.
type script struct {
	in            *bufio.Reader
	encodingKnown bool
	afterCR       bool // a LF that comes next belongs to the last line
}

func newScript(r io.Reader) *script { return &script{in: bufio.NewReader(r)} }

// detectEncoding switches to UTF-16 or UTF-32 if a byte-order mark or the NULs of an ASCII character say so.
func (s *script) detectEncoding() {
	s.encodingKnown = true
	start, _ := s.in.Peek(1) // a failure to read comes back in readLine
	// Waiting for a second byte is safe: a line of one byte is empty, and nobody waits for its output.
	if len(start) == 1 {
		start, _ = s.in.Peek(2)
	}
	mayBeWide := len(start) == 2 && (start[0] == 0 || start[1] == 0 || start[0] >= 0xfe)
	if mayBeWide {
		_, _ = s.in.Peek(4)
	}
	start, _ = s.in.Peek(min(s.in.Buffered(), 4))
	var enc encoding.Encoding
	text := string(start)
	switch {
	case text == "\xff\xfe\x00\x00", len(text) == 4 && text[0] != 0 && text[1:] == "\x00\x00\x00":
		enc = utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case text == "\x00\x00\xfe\xff", len(text) == 4 && text[:3] == "\x00\x00\x00" && text[3] != 0:
		enc = utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case strings.HasPrefix(text, "\xff\xfe"), len(text) == 4 && text[0] != 0 && text[1] == 0 && text[3] == 0:
		enc = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case strings.HasPrefix(text, "\xfe\xff"), len(text) == 4 && text[0] == 0 && text[1] != 0 && text[2] == 0:
		enc = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	default:
		return
	}
	s.in = bufio.NewReader(enc.NewDecoder().Reader(s.in))
}

func (s *script) readLine(continued bool) (string, error) {
	if !s.encodingKnown {
		s.detectEncoding()
	}
	// The rest of a line that is too long is skipped, so that -k can go on. The limit is for endless input, such as /dev/zero.
	const maxSkipped = 64 * maxLine
	var line []byte
	for length := 0; length <= maxSkipped; {
		if _, err := s.in.Peek(1); errors.Is(err, io.EOF) && length > 0 {
			return finishLine(line, continued)
		} else if err != nil {
			return "", err
		}
		chunk, _ := s.in.Peek(s.in.Buffered())
		if s.afterCR && chunk[0] == '\n' {
			s.afterCR = false
			_, _ = s.in.Discard(1)
			continue
		}
		end := bytes.IndexAny(chunk, "\r\n")
		s.afterCR = end >= 0 && chunk[end] == '\r'
		if end >= 0 {
			chunk = chunk[:end]
		}
		length += len(chunk)
		if len(line) <= maxLine {
			line = append(line, chunk...)
		}
		if end >= 0 {
			_, _ = s.in.Discard(end + 1)
			return finishLine(line, continued)
		}
		_, _ = s.in.Discard(len(chunk))
	}
	s.in = bufio.NewReader(strings.NewReader(""))
	return "", errLongLine
}

func finishLine(line []byte, continued bool) (string, error) {
	if len(line) > maxLine {
		return "", errLongLine
	}
	if !continued { // scripts that were joined with cat have a byte-order mark on later lines too
		line = bytes.TrimPrefix(line, []byte("\ufeff"))
	}
	return string(line), nil
}
