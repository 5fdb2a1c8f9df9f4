// Package output prints a command's text, names, data and JSON, safely for a terminal.
package output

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

// A Writer is a command's stdout. A write error sticks to it, and is reported
// when the command ends, so printing needs no checks.
type Writer struct {
	screen.Stream
	Buffer *bufio.Writer
	// OneLine keeps a JSON list on one line, where there is a document for each of several operands.
	OneLine bool
}

// Flush writes what is buffered.
func (o *Writer) Flush() { _ = o.Buffer.Flush() }

// Err returns the first write error.
func (o *Writer) Err() error {
	_, err := o.Buffer.Write(nil)
	return err
}

func (o *Writer) Write(p []byte) (int, error) { return o.Buffer.Write(p) }

// Print prints each part.
func (o *Writer) Print(parts ...string) {
	for _, part := range parts {
		_, _ = o.Buffer.WriteString(part)
	}
}

// Printf prints as fmt.Printf does.
func (o *Writer) Printf(format string, args ...any) { _, _ = fmt.Fprintf(o.Buffer, format, args...) }

// Name returns a name or path as it may be printed: exact for a pipe, harmless for a terminal.
func (o *Writer) Name(name string) string {
	if o.Terminal {
		return screen.Escape(name)
	}
	return name
}

// EntryName is Name in the colour of its type.
func (o *Writer) EntryName(name string, dir bool) string {
	if dir {
		return o.Paint(o.Name(name), color.FgBlue, color.Bold)
	}
	return o.Name(name)
}

// ErrBinary is the error for data that is kept off a terminal.
var ErrBinary = errors.New("binary data would garble the terminal; use hexdump, or redirect the output")

// Data returns the writer for file contents. It keeps binary ones off a terminal.
func (o *Writer) Data() io.Writer { return dataWriter{o} }

type dataWriter struct{ *Writer }

func (w dataWriter) Write(p []byte) (int, error) {
	if w.Terminal && IsBinary(p) {
		return 0, ErrBinary
	}
	n, err := w.Buffer.Write(p)
	if err == nil {
		err = w.Buffer.Flush() // the source may be slow
	}
	return n, err
}

// IsBinary reports whether p would garble a terminal. It lets text in an old code page pass, where few bytes are not UTF-8.
func IsBinary(p []byte) bool {
	const cutCharacter = 3 // at either end of a chunk
	invalid := len(p) - len(bytes.ToValidUTF8(p, nil))
	return invalid > len(p)/4+cutCharacter || bytes.ContainsFunc(p, isControl)
}

func isControl(r rune) bool {
	return r < ' ' && !strings.ContainsRune("\t\n\r\f", r) || 0x7f <= r && r <= 0x9f
}
