package shell

import (
	"cmp"
	"iter"
	"strings"

	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/completion/token"
)

// maxBraceWords bounds the words that braces give in one command. Their bytes are bounded by maxLine.
const maxBraceWords = 10_000

// maxBraceSteps bounds the search for braces that belong together, which can take quadratic time.
const maxBraceSteps = 32 * maxLine

const (
	errTooManyWords  = commands.UsageError("the braces expand to more than 10,000 words or 1 MiB")
	errTooManyBraces = commands.UsageError("a word has too many braces; to use them as plain text, put them in quotes")
)

// expandBraces expands {a,b} and {1..9} in the words of one command, as bash does.
func expandBraces(words []token.Token) (expanded []token.Token, err error) {
	b := braceExpander{wordsLeft: maxBraceWords, bytesLeft: maxLine, stepsLeft: maxBraceSteps}
	for _, w := range words {
		texts := b.expandWord(w.Source)
		if b.err != nil {
			return nil, b.err
		}
		if len(texts) == 1 && texts[0] == w.Source {
			expanded = append(expanded, w)
			continue
		}
		b.wordsLeft -= len(texts)
		b.bytesLeft -= totalLength(texts)
		for _, text := range texts {
			if strings.HasPrefix(text, "#") || strings.HasPrefix(text, "!") {
				text = `\` + text
			}
			tokens, err := token.Scan(text) // an empty text gives none
			if err != nil {
				return nil, syntaxError(err)
			}
			expanded = append(expanded, tokens...)
		}
	}
	return expanded, nil
}

// A braceExpander expands the words of one command, and counts down that command's limits.
type braceExpander struct {
	wordsLeft, bytesLeft, stepsLeft int
	err                             error

	text    string
	syntax  []byte // text, with 0 in place of each quoted byte
	closing []int  // for each {, the offset of the } that balances it, or the text's length
}

func (b *braceExpander) expandWord(text string) []string {
	if !strings.Contains(text, "{") {
		return []string{text}
	}
	b.text = text
	b.syntax = make([]byte, len(text))
	b.closing = make([]int, len(text))
	var open []int
	for i := range unquotedBytes(text) {
		b.syntax[i] = text[i]
		if text[i] == '{' {
			open = append(open, i)
			b.closing[i] = len(text)
		} else if last := len(open) - 1; text[i] == '}' && last >= 0 {
			b.closing[open[last]] = i
			open = open[:last]
		}
	}
	return b.expand(0, len(text), 0)
}

// expand returns the words that the text from start up to end stands for.
func (b *braceExpander) expand(start, end, depth int) []string {
	if depth > maxBraceWords {
		b.err = errTooManyWords
	}
	words := []string{""}
	for open := start; open < end && b.err == nil; open++ {
		startsWord := open == start || b.text[open-1] == ' ' || b.text[open-1] == '\t'
		if b.syntax[open] != '{' || startsWord && strings.HasPrefix(b.text[open:end], "{}") {
			continue
		}
		if bounds := b.findGroup(open, end); bounds != nil {
			words = b.combine(words, b.text[start:open], b.alternatives(bounds, depth))
			open = bounds[len(bounds)-1]
			start = open + 1
		}
	}
	if start == end {
		return words
	}
	if len(words) == 1 {
		return []string{words[0] + b.text[start:end]} // no limit is checked, because this is no longer than what was typed
	}
	return b.combine(words, b.text[start:end], []string{""})
}

// findGroup returns the offsets of the brace at open, its commas, and its closing brace. As in
// bash, that is the first } after a comma or "..". It returns nil if there is none.
func (b *braceExpander) findGroup(open, end int) []int {
	bounds := []int{open}
	separated := false
	for i := open + 1; i < end; i++ {
		b.stepsLeft--
		if b.stepsLeft < 0 {
			b.err = errTooManyBraces
			return nil
		}
		switch b.syntax[i] {
		case '{':
			i = b.closing[i]
		case ',':
			bounds = append(bounds, i)
			separated = true
		case '.':
			separated = separated || strings.HasPrefix(b.text[i:end], "..") && !strings.HasPrefix(b.text[i:end], "..}")
		case '}':
			if separated {
				return append(bounds, i)
			}
		}
	}
	return nil
}

// alternatives returns the words that a group such as {a,b} or {1..3} expands to. bounds comes from findGroup.
func (b *braceExpander) alternatives(bounds []int, depth int) (choices []string) {
	open, closing := bounds[0], bounds[len(bounds)-1]
	if inside := b.text[open+1 : closing]; len(bounds) == 2 && !hasComma(inside) {
		choices, b.err = sequence(inside)
		if choices == nil {
			return []string{b.text[open : closing+1]}
		}
		return choices
	}
	size := 0
	for i := 1; i < len(bounds) && b.err == nil; i++ {
		words := b.expand(bounds[i-1]+1, bounds[i], depth+1)
		choices = append(choices, words...)
		size += totalLength(words)
		b.stepsLeft -= len(words)
		if len(choices) > b.wordsLeft || size > b.bytesLeft || b.stepsLeft < 0 {
			b.err = cmp.Or(b.err, error(errTooManyWords))
		}
	}
	return choices
}

// hasComma looks inside quotes and inner braces too, as bash does before it tries a sequence.
func hasComma(text string) bool {
	for i := 0; i < len(text); i++ {
		if text[i] == ',' {
			return true
		}
		if text[i] == '\\' {
			i++
		}
	}
	return false
}

// combine returns word+between+choice, for every word and every choice.
func (b *braceExpander) combine(words []string, between string, choices []string) (combined []string) {
	prefixBytes := totalLength(words) + len(words)*len(between)
	size := int64(len(choices))*int64(prefixBytes) + int64(len(words))*int64(totalLength(choices))
	if len(words)*len(choices) > b.wordsLeft || size > int64(b.bytesLeft) {
		b.err = cmp.Or(b.err, error(errTooManyWords))
	}
	if b.err != nil {
		return nil
	}
	if len(words) == 1 && words[0]+between == "" {
		return choices
	}
	b.stepsLeft -= int(size) / 16 // bytes are copied faster than they are searched
	for _, word := range words {
		for _, choice := range choices {
			combined = append(combined, word+between+choice)
		}
	}
	return combined
}

func totalLength(texts []string) (length int) {
	for _, text := range texts {
		length += len(text)
	}
	return length
}

// unquotedBytes yields the index of each byte of a word that is neither quoted nor escaped.
// An unquoted backslash is among them.
func unquotedBytes(word string) iter.Seq[int] {
	return func(yield func(int) bool) {
		var quote byte
		for i := 0; i < len(word); i++ {
			b := word[i]
			switch {
			case b == quote:
				quote = 0
			case quote == 0 && (b == '\'' || b == '"'):
				quote = b
			case quote == 0 && !yield(i):
				return
			}
			if b == '\\' && quote != '\'' {
				i++
			}
		}
	}
}
