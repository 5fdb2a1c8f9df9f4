package editor

import (
	"slices"
	"strconv"
	"strings"

	"github.com/fatih/color"
)

const (
	eraseRow     = "\x1b[K"
	eraseBelow   = "\x1b[J"
	eraseScreen  = "\x1b[H\x1b[2J"
	reportCursor = "\x1b[6n"
)

// A renderer writes pages to the terminal, each over the one before. It touches no row above the first.
type renderer struct {
	terminal  *terminal
	shown     *page // nil if there is none to write over
	rowsAbove int   // how many rows of shown are above the terminal's cursor
	top       int   // the first visible row, if the page is taller than the window
	// cutsRows says that the terminal was seen to cut its rows when the window changes. Most wrap them again.
	cutsRows bool
}

// startOnFreshRow keeps output that did not end in a newline. A row of spaces wraps
// to the next row after such output, and otherwise just fills the current one.
func (r *renderer) startOnFreshRow() {
	columns, _ := r.terminal.size()
	r.terminal.write(strings.Repeat(" ", columns) + "\r" + eraseRow)
	r.forget()
}

func (r *renderer) clearScreen() {
	r.terminal.write(eraseScreen)
	r.forget()
}

func (r *renderer) forget() {
	r.shown = nil
	r.rowsAbove = 0
	r.top = 0
}

// draw shows as much of a page as fits in a window of the given height, and places the cursor.
func (r *renderer) draw(p *page, height int) {
	r.top = p.crop(r.top, height)
	r.terminal.write(r.overwrite(p) + "\r" + move(len(p.rows)-1-p.cursor.row, 'A') + move(p.cursor.column, 'C'))
	r.shown = p
	r.rowsAbove = p.cursor.row
}

// drawLast shows a whole page for good, and moves below it.
func (r *renderer) drawLast(p *page) {
	r.terminal.write(r.overwrite(p) + "\r\n")
	r.forget()
}

// overwrite returns the codes that erase the page that is shown, and write p in its place.
func (r *renderer) overwrite(p *page) string {
	var b strings.Builder
	// Erasing starts in the second column: in the top left corner, tmux would save the screen in its scrollback.
	b.WriteString("\r" + move(r.rowsAbove, 'A') + move(1, 'C') + eraseBelow + "\r" + eraseRow)
	for i, row := range p.rows {
		for _, span := range row.spans {
			b.WriteString(r.terminal.out.Paint(string(row.text[span.Start:span.End]), span.Style.attributes()...))
		}
		// A full row is left to wrap by itself, so that a copy of the line has no break in it.
		if !row.wrapped && i < len(p.rows)-1 {
			b.WriteString("\r\n")
		}
	}
	return b.String()
}

// resize works out where the shown page starts after the window got a new width. Some terminals wrap their
// rows again, and others cut them. The column of the cursor shows which of the two happened.
func (r *renderer) resize(width int, cursorColumn func() (column int, known bool)) {
	if r.shown == nil || r.shown.width == width {
		return
	}
	rewrapped := r.shown.cursorAfterRewrap(width)
	cut := position{r.shown.cursor.row, min(r.shown.cursor.column, width-1)}
	r.shown = nil
	if rewrapped.row == cut.row {
		return
	}
	column, known := cursorColumn()
	if known && rewrapped.column != cut.column {
		r.cutsRows = column == cut.column
	}
	switch {
	case !known:
		r.rowsAbove = min(rewrapped.row, cut.row) // better a stale row than lost output
	case !r.cutsRows:
		r.rowsAbove = rewrapped.row
	}
}

// move returns the code that moves the cursor up (A) or right (C).
func move(cells int, direction byte) string {
	if cells == 0 {
		return ""
	}
	return "\x1b[" + strconv.Itoa(cells) + string(direction)
}

func (s Style) attributes() []color.Attribute {
	return slices.DeleteFunc([]color.Attribute{s.Color, s.Effect}, func(a color.Attribute) bool { return a == color.Reset })
}
