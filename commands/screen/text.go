package screen

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// Escape returns text with \xNN in place of every byte that could steer a terminal.
func Escape(text string) string {
	var b strings.Builder
	done := 0
	for i := 0; i < len(text); {
		if ' ' <= text[i] && text[i] <= '~' {
			i++
			continue
		}
		r, n := utf8.DecodeRuneInString(text[i:])
		if n == 1 || !unicode.IsGraphic(r) {
			b.WriteString(text[done:i])
			for _, c := range []byte(text[i : i+n]) {
				fmt.Fprintf(&b, `\x%02x`, c)
			}
			done = i + n
		}
		i += n
	}
	if done == 0 {
		return text
	}
	return b.String() + text[done:]
}

// Width returns how many columns text takes. Colour codes take none.
func Width(text string) (n int) {
	inCode := false
	for _, r := range text {
		kind := width.LookupRune(r).Kind()
		switch {
		case inCode || r == '\x1b':
			inCode = r != 'm'
		case unicode.Is(unicode.Mn, r):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			n += 2
		default:
			n++
		}
	}
	return n
}

// Columns lays items out top to bottom in as few lines as fit, as ls does.
func Columns(items []string, lineWidth int) string {
	const gap = 2
	widths := make([]int, len(items))
	for i, item := range items {
		widths[i] = Width(item)
	}
	var columns []int
	rows := max(1, len(items)*(gap+1)/max(lineWidth+gap, 1))
	for ; ; rows += 1 + rows/64 {
		columns = columns[:0]
		total := -gap
		for column := range slices.Chunk(widths, rows) {
			columns = append(columns, slices.Max(column))
			total += gap + slices.Max(column)
		}
		if total < lineWidth || len(columns) <= 1 {
			break
		}
	}
	var b strings.Builder
	for row := range min(rows, len(items)) {
		for i := row; i < len(items); i += rows {
			b.WriteString(items[i])
			if i+rows < len(items) {
				b.WriteString(strings.Repeat(" ", columns[i/rows]-widths[i]+gap))
			}
		}
		b.WriteByte('\n')
	}
	return b.String()
}
