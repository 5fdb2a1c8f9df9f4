package csource

import (
	"slices"
	"strings"
)

// An Edit replaces some of the preprocessor's tokens by a text.
type Edit struct {
	first, last int
	text        string
}

// oldText stands in an Edit's text for what it replaces.
const oldText = "\x00"

// Line returns the number of the line that the mutation changes.
func (m Mutation) Line() int { return m.Site.file.tokens[min(m.first, len(m.Site.file.tokens)-1)].line }

// Apply makes the mutation in its line of the source. It fails if the tokens lie within a macro, or in several lines.
func (m Mutation) Apply(line string) (changed string, ok bool) {
	tokens := m.Site.file.tokens
	if m.last >= len(tokens) {
		return "", false
	}
	isElsewhere := func(t token) bool { return t.line != tokens[m.first].line || t.file != tokens[m.first].file }
	start, end := m.first, m.first
	for start > 0 && !isElsewhere(tokens[start-1]) {
		start--
	}
	for end < len(tokens) && !isElsewhere(tokens[end]) {
		end++
	}
	a := aligner{line: line, words: scanLine(line), tokens: tokens[:end], failed: map[[2]int]bool{}}
	a.align(0, start)
	from := slices.IndexFunc(a.pieces, func(p piece) bool { return p.first == m.first })
	to := slices.IndexFunc(a.pieces, func(p piece) bool { return p.last == m.last })
	if from < 0 || to < 0 {
		return "", false
	}
	before, old, after := line[:a.pieces[from].start], line[a.pieces[from].start:a.pieces[to].end], line[a.pieces[to].end:]
	if m.text == "" && strings.HasSuffix(before, " ") && strings.TrimSpace(before) != "" {
		before = before[:len(before)-1]
	} else if m.text == "" {
		after = strings.TrimPrefix(after, " ")
	}
	return strings.TrimRight(before+strings.ReplaceAll(m.text, oldText, old)+after, " \t"), true
}

// A span is some bytes of a line.
type span struct{ start, end int }

// scanLine returns the tokens of a line of source, without its comments.
func scanLine(line string) (words []span) {
	for at := 0; at < len(line); {
		switch rest := line[at:]; {
		case strings.HasPrefix(rest, "//"):
			return words
		case strings.HasPrefix(rest, "/*"):
			_, after, _ := strings.Cut(rest[2:], "*/")
			at = len(line) - len(after)
		case rest[0] <= ' ':
			at++
		default:
			words = append(words, span{at, at + tokenLength(rest)})
			at += tokenLength(rest)
		}
	}
	return words
}

// A piece is a word of the source or the use of a macro, with the tokens that the preprocessor has made of it.
type piece struct {
	span
	first, last int
}

// An aligner matches the words of a line with the preprocessor's tokens.
type aligner struct {
	line   string
	words  []span
	tokens []token
	failed map[[2]int]bool
	pieces []piece
}

func (a *aligner) word(i int) string {
	if i >= len(a.words) {
		return ""
	}
	return a.line[a.words[i].start:a.words[i].end]
}

// align matches the words from i on with the tokens from j on, and reports whether that works.
func (a *aligner) align(i, j int) bool {
	if i == len(a.words) || j == len(a.tokens) || a.failed[[2]int{i, j}] {
		return i == len(a.words) && j == len(a.tokens)
	}
	matches := func(lastWord, lastToken int) bool {
		if !a.align(lastWord+1, lastToken+1) {
			return false
		}
		a.pieces = append(a.pieces, piece{span{a.words[i].start, a.words[lastWord].end}, j, lastToken})
		return true
	}
	if a.word(i) == a.tokens[j].text && matches(i, j) {
		return true
	}
	// Any other name is a macro, with or without arguments. Its tokens have matching brackets.
	for k, open := j, 0; isName(a.word(i)) && a.word(i) != a.tokens[j].text && k < len(a.tokens) && open >= 0; k++ {
		open += nesting(a.tokens[k].text)
		if open == 0 && (matches(a.endOfArguments(i), k) || matches(i, k)) {
			return true
		}
	}
	a.failed[[2]int{i, j}] = true
	return false
}

// endOfArguments returns the parenthesis that closes the arguments after a name, or else the name itself.
func (a *aligner) endOfArguments(name int) int {
	for i, open := name+1, 0; a.word(name+1) == "(" && i < len(a.words); i++ {
		if open += nesting(a.word(i)); open == 0 {
			return i
		}
	}
	return name
}

// nesting is 1 for an opening bracket, and -1 for a closing one.
func nesting(word string) int {
	switch word {
	case "(", "[", "{":
		return 1
	case ")", "]", "}":
		return -1
	}
	return 0
}
