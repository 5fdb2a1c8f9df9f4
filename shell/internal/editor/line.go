package editor

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// A Line is a text with a cursor, which is a byte offset in it. After a paste, the text can hold newlines.
type Line struct {
	Text   string
	Cursor int
}

func lineAtEnd(text string) Line { return Line{text, len(text)} }

// replace puts text in place of the bytes from start up to end, with the cursor after it.
func (l *Line) replace(start, end int, text string) {
	l.Text = l.Text[:start] + text + l.Text[end:]
	l.Cursor = start + len(text)
}

func (l *Line) insert(text string) { l.replace(l.Cursor, l.Cursor, text) }

func (l *Line) atEnd() bool { return l.Cursor == len(l.Text) }

// before returns where the character before offset starts. Combining marks belong to their letter.
func (l *Line) before(offset int) int {
	text := strings.TrimRightFunc(l.Text[:offset], isCombining)
	_, size := utf8.DecodeLastRuneInString(text)
	return len(text) - size
}

// after returns where the character at offset ends.
func (l *Line) after(offset int) int {
	_, size := utf8.DecodeRuneInString(l.Text[offset:])
	return len(l.Text) - len(strings.TrimLeftFunc(l.Text[offset+size:], isCombining))
}

// The two kinds of word are those of bash.
func isAlphanumeric(r rune) bool { return unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark) }
func isNotBlank(r rune) bool     { return !unicode.IsSpace(r) }

// wordStart returns where the word before the cursor starts.
func (l *Line) wordStart(inWord func(rune) bool) int {
	text := strings.TrimRightFunc(l.Text[:l.Cursor], func(r rune) bool { return !inWord(r) })
	return len(strings.TrimRightFunc(text, inWord))
}

// wordEnd returns where the word after the cursor ends.
func (l *Line) wordEnd() int {
	text := strings.TrimLeftFunc(l.Text[l.Cursor:], func(r rune) bool { return !isAlphanumeric(r) })
	return len(l.Text) - len(strings.TrimLeftFunc(text, isAlphanumeric))
}

// transpose swaps the character before the cursor with the next, or the last two at the end.
func (l *Line) transpose() {
	middle := l.Cursor
	if l.atEnd() {
		middle = l.before(middle)
	}
	if middle > 0 {
		start, end := l.before(middle), l.after(middle)
		l.replace(start, end, l.Text[middle:end]+l.Text[start:middle])
	}
}

// moveVertically moves to the line above (-1) or below (+1) in a text of several, and reports whether there is one.
func (l *Line) moveVertically(direction int) bool {
	start := strings.LastIndexByte(l.Text[:l.Cursor], '\n') + 1
	column := utf8.RuneCountInString(l.Text[start:l.Cursor])
	end := strings.IndexByte(l.Text[start:], '\n')
	switch {
	case direction < 0 && start > 0:
		l.Cursor = strings.LastIndexByte(l.Text[:start-1], '\n') + 1
	case direction > 0 && end >= 0:
		l.Cursor = start + end + 1
	default:
		return false
	}
	for ; column > 0 && !l.atEnd() && l.Text[l.Cursor] != '\n'; column-- {
		l.Cursor = l.after(l.Cursor)
	}
	return true
}
