// Package screen decides what an output stream can show, and makes text safe
// and neat for a terminal.
package screen

import (
	"errors"
	"io"
	"os"

	"github.com/fatih/color"
	"golang.org/x/term"
)

// A ColorMode is the value of --color.
type ColorMode uint8

// The colour modes.
const (
	ColorAuto ColorMode = iota // on a terminal, unless NO_COLOR or TERM=dumb says otherwise
	ColorAlways
	ColorNever
)

var colorModes = [...]string{"auto", "always", "never"}

// MarshalText returns the mode's name.
func (m ColorMode) MarshalText() ([]byte, error) { return []byte(colorModes[min(m, ColorNever)]), nil }

// UnmarshalText sets the mode from its name.
func (m *ColorMode) UnmarshalText(name []byte) error {
	for i, known := range colorModes {
		if string(name) == known {
			*m = ColorMode(i)
			return nil
		}
	}
	return errors.New("the choices are auto, always and never")
}

// A Stream is a writer together with what it can show.
type Stream struct {
	io.Writer
	Terminal bool
	Color    bool
}

// NewStream looks at w. Each stream is judged by itself, since stdout and
// stderr often lead to different places.
func NewStream(w io.Writer, mode ColorMode) Stream {
	s := Stream{Writer: w}
	if f, ok := w.(*os.File); ok {
		s.Terminal = control(f, prepareTerminal)
	}
	s.Color = mode == ColorAlways || mode == ColorAuto && s.TakesEscapes() && os.Getenv("NO_COLOR") == ""
	return s
}

// prepareTerminal reports whether fd is a terminal, and makes it obey escape codes.
func prepareTerminal(fd uintptr) bool {
	if !isTerminal(fd) {
		return false
	}
	enableEscapes(fd)
	return true
}

func isTerminal(fd uintptr) bool { return term.IsTerminal(int(fd)) }

// control returns what use says of a file's descriptor, and false for a closed file.
// It avoids f.Fd, which would turn off the deadlines that interrupt a write to a pipe.
func control(f *os.File, use func(fd uintptr) bool) (result bool) {
	raw, err := f.SyscallConn()
	if err != nil {
		return false
	}
	_ = raw.Control(func(fd uintptr) { result = use(fd) })
	return result
}

// TakesEscapes reports whether the stream is a terminal that obeys escape codes.
func (s Stream) TakesEscapes() bool { return s.Terminal && os.Getenv("TERM") != "dumb" }

// Size returns the terminal's size, or 80 by 24 if it has none.
func (s Stream) Size() (columns, rows int) {
	if f, ok := s.Writer.(*os.File); ok && s.Terminal {
		columns, rows, _ = term.GetSize(int(f.Fd()))
	}
	if columns <= 0 {
		columns = 80
	}
	if rows <= 0 {
		rows = 24
	}
	return columns, rows
}

// Paint returns text in the given style, if the stream has colour.
func (s Stream) Paint(text string, style ...color.Attribute) string {
	if !s.Color || len(style) == 0 {
		return text
	}
	c := color.New(style...)
	c.EnableColor()
	return c.Sprint(text)
}
