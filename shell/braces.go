package shell

import (
	"fmt"
	"iter"
	"strconv"
	"strings"

	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/completion/token"
)

// maxBraceWords bounds the words that braces give in one command. Their bytes are bounded by maxLine.
const maxBraceWords = 10_000

const errTooManyWords = commands.UsageError("the braces give more than 10,000 words or 1 MiB")

// A braceExpander expands {a,b} and {1..9} as bash does, within one command's limits.
type braceExpander struct{ words, bytes int }

func newBraceExpander() *braceExpander { return &braceExpander{maxBraceWords, maxLine} }

// expand returns the words that w stands for.
func (b *braceExpander) expand(w token.Token) ([]token.Token, error) {
	var words []token.Token
	// The texts still to be expanded are a stack, with the leftmost result on top.
	for stack := []string{w.Source}; len(stack) > 0; {
		text := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		start, end, parts := firstGroup(text)
		if parts == nil && text == w.Source {
			return []token.Token{w}, nil
		}
		if parts == nil {
			b.words--
			b.bytes -= len(text)
			words = append(words, scanWord(text)...)
		}
		// Every text on the stack gives at least one word.
		if len(stack)+len(parts) > b.words || b.bytes < 0 || (len(stack)+len(parts))*(len(text)-(end-start)) > 16*maxLine {
			return nil, errTooManyWords
		}
		for i := len(parts) - 1; i >= 0; i-- {
			stack = append(stack, text[:start]+parts[i]+text[end:])
		}
	}
	return words, nil
}

// scanWord scans the result of an expansion. That gives nothing if it is empty.
func scanWord(text string) []token.Token {
	if strings.HasPrefix(text, "#") || strings.HasPrefix(text, "!") {
		text = `\` + text
	}
	tokens, _ := token.Scan(text) // its pieces were scanned before
	return tokens
}

// firstGroup finds the leftmost braces that expand, and returns where they lie and what they stand for.
func firstGroup(text string) (start, end int, parts []string) {
	type opening struct {
		at     int
		commas []int
	}
	var open []opening
	start = len(text)
	for i := range unquotedBytes(text) {
		switch {
		case text[i] == '{':
			open = append(open, opening{at: i})
		case len(open) == 0:
		case text[i] == ',':
			open[len(open)-1].commas = append(open[len(open)-1].commas, i)
		case text[i] == '}':
			group := open[len(open)-1]
			open = open[:len(open)-1]
			if group.at > start {
				continue
			}
			if found := groupParts(text, group.at, group.commas, i); found != nil {
				start = group.at
				end = i + 1
				parts = found
			}
		}
	}
	if parts == nil {
		return 0, 0, nil
	}
	return start, end, parts
}

// groupParts returns what the braces at open and closing stand for, or nil if they are plain text.
func groupParts(text string, open int, commas []int, closing int) (parts []string) {
	if len(commas) == 0 {
		return sequence(text[open+1 : closing])
	}
	from := open + 1
	for _, to := range append(commas, closing) {
		parts = append(parts, text[from:to])
		from = to + 1
	}
	return parts
}

// sequence expands 1..9, 01..10, a..e and 0..100..5. It stops one past maxBraceWords.
func sequence(text string) (parts []string) {
	const longest = 40
	if len(text) > longest {
		return nil
	}
	fields := strings.Split(text, "..")
	step := int64(1)
	if len(fields) == 3 {
		given, err := strconv.ParseInt(fields[2], 10, 32)
		if err != nil {
			return nil
		}
		step = max(given, -given, 1)
	} else if len(fields) != 2 {
		return nil
	}
	first, last, format := sequenceEnds(fields[0], fields[1])
	if format == "" {
		return nil
	}
	if last < first {
		step = -step
	}
	for i := range min((last-first)/step, maxBraceWords) + 1 {
		parts = append(parts, fmt.Sprintf(format, first+i*step))
	}
	return parts
}

// sequenceEnds reads two numbers or two letters, and returns how to print what lies between. format is "" for anything else.
func sequenceEnds(from, to string) (first, last int64, format string) {
	for _, alphabet := range []string{"abcdefghijklmnopqrstuvwxyz", "ABCDEFGHIJKLMNOPQRSTUVWXYZ"} {
		if len(from) == 1 && len(to) == 1 && strings.Contains(alphabet, from) && strings.Contains(alphabet, to) {
			return int64(from[0]), int64(to[0]), "%c"
		}
	}
	first, firstErr := strconv.ParseInt(from, 10, 62)
	last, lastErr := strconv.ParseInt(to, 10, 62)
	if firstErr != nil || lastErr != nil {
		return 0, 0, ""
	}
	if isPadded(from) || isPadded(to) {
		return first, last, "%0" + strconv.Itoa(max(len(from), len(to))) + "d"
	}
	return first, last, "%d"
}

func isPadded(number string) bool {
	digits := strings.TrimPrefix(number, "-")
	return len(digits) > 1 && digits[0] == '0'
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
