package commands

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"
	"strconv"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A grepLine is a line with its number.
type grepLine struct {
	number int
	text   []byte
}

// A grepSearch is the search of one file.
type grepSearch struct {
	*grepCommand
	name        string
	binary      bool       // a NUL byte has been seen
	earlier     []grepLine // not printed, and near enough to become context
	lastPrinted int        // the number of a line
	trailing    uint       // how many more lines are context of the last selected one
}

const maxGrepLine = 2 * sfscore.Capacity

func (g *grepCommand) search(name string, r io.Reader) error {
	s := &grepSearch{grepCommand: g, name: name}
	if name == "-" {
		s.name = "(standard input)"
	}
	lines := s.scanLines(r)
	count := 0
	for number := 1; !g.shouldStop() && lines.Scan(); number++ {
		line := grepLine{number, lines.Bytes()}
		if g.matcher.Match(g.ctx, line.text) == g.invert {
			s.handleUnselected(line)
			continue
		}
		if g.shouldStop() {
			break
		}
		count++
		g.selected = true
		switch {
		case g.quiet:
			return nil
		case g.namesOnly:
			g.out.Print(g.out.Name(s.name), "\n")
			return nil
		case g.count:
		case s.isBinary(line):
			g.note(s.name + ": binary file matches")
			return nil
		default:
			s.printSelected(line)
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return errors.New("a line is longer than 16 MiB")
	}
	if g.count && !g.quiet && !g.namesOnly && lines.Err() == nil && !g.shouldStop() {
		g.out.Printf("%s%d\n", s.prefix(":"), count)
	}
	return lines.Err()
}

// scanLines splits r as GNU grep does. A file is binary from the first buffer that has a NUL, and a NUL then ends a line too.
func (s *grepSearch) scanLines(r io.Reader) *bufio.Scanner {
	const gnuBufferSize = 96 << 10
	if s.lineBuffer == nil {
		s.lineBuffer = make([]byte, gnuBufferSize)
	}
	lines := bufio.NewScanner(r)
	lines.Buffer(s.lineBuffer, maxGrepLine)
	checked := 0      // how many of the bytes ahead are known to have no NUL
	sinceNewline := 0 // limits a line's length, so that reading /dev/zero ends
	lines.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		s.binary = s.binary || !s.asText && bytes.IndexByte(data[min(checked, len(data)):], 0) >= 0
		var end int
		if s.binary {
			end = bytes.IndexAny(data, "\n\x00")
		} else {
			end = bytes.IndexByte(data, '\n')
		}
		checked = len(data) - end - 1
		switch {
		case end < 0 && (!atEOF || len(data) == 0):
			return 0, nil, nil
		case end < 0:
			return len(data), data, nil
		case data[end] == '\n':
			sinceNewline = 0
		case sinceNewline > maxGrepLine:
			return 0, nil, bufio.ErrTooLong
		}
		sinceNewline += end + 1
		return end + 1, data[:end], nil
	})
	return lines
}

func (s *grepSearch) isBinary(line grepLine) bool {
	return s.binary || s.out.Terminal && output.IsBinary(line.text)
}

// handleUnselected prints a line that is not selected, or keeps it for later, if it can be context.
func (s *grepSearch) handleUnselected(line grepLine) {
	switch {
	case s.trailing > 0:
		s.trailing--
		s.printLine(line, false)
	case s.before > 0:
		s.earlier = append(s.earlier, grepLine{line.number, bytes.Clone(line.text)})
		if uint(len(s.earlier)) > s.before {
			s.earlier = s.earlier[1:]
		}
	}
}

func (s *grepSearch) printSelected(line grepLine) {
	adjoins := s.lastPrinted > 0 && s.lastPrinted+1 == line.number-len(s.earlier)
	if s.hasContext && s.printedGroup && !adjoins {
		s.out.Print("--\n")
	}
	s.printedGroup = true
	for _, context := range s.earlier {
		s.printLine(context, false)
	}
	s.earlier = nil
	s.printLine(line, true)
	s.trailing = s.after
}

func (s *grepSearch) prefix(separator string) string {
	if !*cmp.Or(s.showNames, &s.severalFiles) {
		return ""
	}
	return s.out.Paint(s.out.Name(s.name), color.FgMagenta) + separator
}

func (s *grepSearch) printLine(line grepLine, selected bool) {
	s.lastPrinted = line.number
	if s.isBinary(line) {
		return
	}
	separator := "-"
	if selected {
		separator = ":"
	}
	head := s.prefix(separator)
	if s.numbers {
		head += strconv.Itoa(line.number) + separator
	}
	text := string(line.text)
	if !s.onlyMatches {
		s.out.Print(head)
	}
	done := 0
	if selected != s.invert && (s.onlyMatches || s.out.Color) {
		for start, end := range s.matcher.Find(s.ctx, line.text) {
			match := s.out.Paint(text[start:end], color.FgRed, color.Bold)
			if s.onlyMatches {
				s.out.Print(head, match, "\n")
			} else {
				s.out.Print(text[done:start], match)
			}
			done = end
		}
	}
	if !s.onlyMatches {
		s.out.Print(text[done:], "\n")
	}
	if s.out.Terminal {
		s.out.Flush()
	}
}
