package commands

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands/screen"
)

// An output is a command's stdout. A write error sticks to the buffer, and
// Run reports it, so printing needs no checks.
type output struct {
	screen.Stream
	buffer   *bufio.Writer
	reported bool // the write error has been dealt with
}

func (o *output) Write(p []byte) (int, error) { return o.buffer.Write(p) }

func (o *output) print(parts ...string) {
	for _, part := range parts {
		_, _ = o.buffer.WriteString(part)
	}
}

func (o *output) printf(format string, args ...any) { _, _ = fmt.Fprintf(o.buffer, format, args...) }

// name returns a name or path as it may be printed: exact for a pipe, harmless for a terminal.
func (o *output) name(name string) string {
	if o.Terminal {
		return screen.Escape(name)
	}
	return name
}

// entryName is name in the colour of its type.
func (o *output) entryName(name string, dir bool) string {
	if dir {
		return o.Paint(o.name(name), color.FgBlue, color.Bold)
	}
	return o.name(name)
}

// quote returns word as it would have to be typed.
func quote(word string) string {
	if word != "" && !strings.ContainsAny(word, " \t\"'\\$`;&|<>()*?[{") && word[0] != '#' && word[0] != '~' {
		return word
	}
	if !strings.ContainsAny(word, "\"\\$`") && strings.Contains(word, "'") {
		return `"` + word + `"`
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}

var errBinary = errors.New("binary data would garble the terminal; use hexdump, or redirect the output")

// data returns the writer for file contents. It keeps binary ones off a terminal.
func (o *output) data() io.Writer { return dataWriter{o} }

type dataWriter struct{ *output }

func (w dataWriter) Write(p []byte) (int, error) {
	if w.Terminal && isBinary(p) {
		return 0, errBinary
	}
	n, err := w.buffer.Write(p)
	if err == nil {
		err = w.buffer.Flush() // the source may be slow
	}
	return n, err
}

// isBinary lets text in an old code page pass, where few bytes are not UTF-8.
func isBinary(p []byte) bool {
	const cutCharacter = 3 // at either end of a chunk
	invalid := len(p) - len(bytes.ToValidUTF8(p, nil))
	return invalid > len(p)/4+cutCharacter || bytes.ContainsFunc(p, isControl)
}

func isControl(r rune) bool {
	return r < ' ' && !strings.ContainsRune("\t\n\r\f", r) || 0x7f <= r && r <= 0x9f
}
