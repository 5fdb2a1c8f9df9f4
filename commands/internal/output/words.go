package output

import (
	"slices"
	"strings"
)

// Quote returns word as it would have to be typed.
func Quote(word string) string {
	if word != "" && !strings.ContainsAny(word, " \t\"'\\$`;&|<>()*?[{") && word[0] != '#' && word[0] != '~' {
		return word
	}
	if !strings.ContainsAny(word, "\"\\$`") && strings.Contains(word, "'") {
		return `"` + word + `"`
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}

// QuoteAll returns words as a line that would have to be typed.
func QuoteAll(words []string) string {
	return strings.Join(slices.Collect(Map(words, Quote)), " ")
}

// Quoted returns a path in quotes, as the messages of -v and -i have it.
func Quoted(path string) string { return "'" + path + "'" }

// WipeLine clears the terminal's line that the cursor is in.
const WipeLine = "\r\x1b[K"

// Wrap breaks text that starts at column indent into lines that do too.
func Wrap(text string, indent, lineWidth int) string {
	var b strings.Builder
	column := indent
	for i, word := range strings.Fields(text) {
		if i > 0 && column+1+len(word) > lineWidth {
			b.WriteString("\n" + strings.Repeat(" ", indent))
			column = indent
		} else if i > 0 {
			b.WriteByte(' ')
			column++
		}
		b.WriteString(word)
		column += len(word)
	}
	return b.String()
}
