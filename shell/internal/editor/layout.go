package editor

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/fatih/color"
)

// A page is what the editor shows, as rows that fit the terminal's width.
type page struct {
	width  int
	rows   []row
	cursor position
	// cursorPending says that the cursor goes on the next cell that is added.
	cursorPending bool
}

type position struct{ row, column int }

type row struct {
	text    []byte // safe to print
	spans   []Span // they cover text
	width   int
	wrapped bool // the terminal moves on to the next row by itself
}

// A styledText is a text in one style.
type styledText struct {
	text  string
	style Style
}

const (
	noCursor = -1
	tabWidth = 8
)

func newPage(width int) *page { return &page{width: width, rows: make([]row, 1)} }

func (p *page) lastRow() *row { return &p.rows[len(p.rows)-1] }

// writeSpans adds a text in its styles, and puts the cursor at a byte offset in it.
func (p *page) writeSpans(text string, spans []Span, cursor int) {
	for at := 0; at < len(text); {
		for len(spans) > 0 && spans[0].End <= at {
			spans = spans[1:]
		}
		var style Style
		if len(spans) > 0 && spans[0].Start <= at {
			style = spans[0].Style
		}
		_, size := utf8.DecodeRuneInString(text[at:])
		p.cursorPending = p.cursorPending || at <= cursor && cursor < at+size
		p.writeCharacter(text[at:at+size], style)
		at += size
	}
	p.cursorPending = p.cursorPending || cursor == len(text)
}

func (p *page) write(text string, style Style) {
	p.writeSpans(text, []Span{{0, len(text), style}}, noCursor)
}

func (p *page) writeCharacter(character string, style Style) {
	r, _ := utf8.DecodeRuneInString(character)
	shown := visibleForm(character)
	if isCombining(r) && (p.lastRow().width == 0 || p.cursorPending) { // it has no letter to join
		shown = fmt.Sprintf("<%04x>", r)
	}
	switch {
	case r == '\n':
		p.endLine()
		p.rows = append(p.rows, row{})
	case r == '\t':
		p.put(" ", 1, style)
		for p.lastRow().width%tabWidth != 0 && p.lastRow().width < p.width {
			p.put(" ", 1, style)
		}
	case shown != "":
		for i := range len(shown) {
			p.put(shown[i:i+1], 1, Style{style.Color, color.ReverseVideo})
		}
	default:
		p.put(character, runeWidth(r), style)
	}
}

// put adds one cell, on a new row if the last has no room for it.
func (p *page) put(text string, width int, style Style) {
	if width > p.width {
		text, width = "?", 1
	}
	if last := p.lastRow(); last.width+width > p.width {
		last.add(strings.Repeat(" ", p.width-last.width), p.width-last.width, Style{})
		final, _ := utf8.DecodeLastRune(last.text)
		last.wrapped = runeWidth(final) < 2 // some emulators fail to wrap after a wide character
		p.rows = append(p.rows, row{})
	}
	if p.cursorPending {
		p.cursor = position{len(p.rows) - 1, p.lastRow().width}
		p.cursorPending = false
	}
	p.lastRow().add(text, width, style)
}

// endLine gives the cursor a cell of its own, if it stands after the text.
func (p *page) endLine() {
	if p.cursorPending {
		p.put(" ", 1, Style{})
	}
}

// addRow adds one row, and cuts off what does not fit. It leaves the last column free.
func (p *page) addRow(parts ...styledText) {
	line := newPage(max(p.width-1, 1))
	for _, r := range parts {
		line.write(r.text, r.style)
	}
	line.rows[0].wrapped = false
	p.rows = append(p.rows, line.rows[0])
}

// crop keeps at most height rows, and always the cursor's row. It starts at the row top if it can.
// It returns the row that it really starts at.
func (p *page) crop(top, height int) int {
	top = min(top, p.cursor.row, max(len(p.rows)-height, 0))
	top = max(top, p.cursor.row-height+1)
	p.rows = p.rows[top:min(top+height, len(p.rows))]
	p.cursor.row -= top
	return top
}

// cursorAfterRewrap returns where the cursor is once a terminal has wrapped the rows again at another width.
func (p *page) cursorAfterRewrap(width int) position {
	rewrapped := newPage(width)
	for i, r := range p.rows[:p.cursor.row+1] {
		column := 0
		for _, character := range string(r.text) {
			cellWidth := runeWidth(character)
			rewrapped.cursorPending = cellWidth > 0 && p.cursor == position{i, column}
			rewrapped.put(string(character), cellWidth, Style{})
			column += cellWidth
		}
		if !r.wrapped {
			rewrapped.rows = append(rewrapped.rows, row{})
		}
	}
	return rewrapped.cursor
}

func (r *row) add(text string, width int, style Style) {
	if len(r.spans) == 0 || r.spans[len(r.spans)-1].Style != style {
		r.spans = append(r.spans, Span{Start: len(r.text), Style: style})
	}
	r.text = append(r.text, text...)
	r.spans[len(r.spans)-1].End = len(r.text)
	r.width += width
}
