// Package pattern translates the regular expressions of grep into Go's.
package pattern

import (
	"errors"
	"fmt"
	"regexp"
	"regexp/syntax"
	"strings"
)

// Options say how to read a pattern.
type Options struct {
	Fixed, Extended, IgnoreCase bool
	Words, Lines                bool // a match must be a whole word, or a whole line
}

// Compile compiles a pattern. Each of its lines is an alternative.
func Compile(text string, opts Options) (*regexp.Regexp, error) {
	alternatives := strings.Split(text, "\n")
	for i, one := range alternatives {
		var err error
		if opts.Fixed {
			alternatives[i] = regexp.QuoteMeta(one)
		} else if alternatives[i], err = translate(one, opts.Extended); err != nil {
			return nil, err
		}
	}
	expression := "(?:" + strings.Join(alternatives, "|") + ")"
	switch {
	case opts.Lines:
		expression = "^" + expression + "$"
	case opts.Words:
		expression = `(?:^|\W)` + expression + `(?:\W|$)`
	}
	if opts.IgnoreCase {
		expression = "(?i)" + expression
	}
	compiled, err := regexp.Compile(expression)
	if invalid, ok := errors.AsType[*syntax.Error](err); ok {
		return nil, fmt.Errorf("invalid pattern: %s; -F searches for plain text", invalid.Code)
	}
	return compiled, err
}

// operators are special without a backslash in an extended expression, and with one in a basic one.
const operators = "(){}|+?"

func translate(text string, extended bool) (string, error) {
	var out strings.Builder
	atStart := true // of the pattern, a group or an alternative
	for text != "" {
		piece, rest, err := translateNext(text, extended, atStart)
		if err != nil {
			return "", err
		}
		out.WriteString(piece)
		atStart = piece == "(" || piece == "|" || piece == "^"
		text = rest
	}
	return out.String(), nil
}

// translateNext translates one character, escape or bracket expression.
func translateNext(text string, extended, atStart bool) (piece, rest string, err error) {
	piece = text[:1]
	rest = text[1:]
	literal := `\` + piece
	switch {
	case piece == `\`:
		return translateEscape(rest, extended)
	case piece == "[":
		return translateSet(text)
	case piece == "*" && atStart:
		return literal, rest, nil
	case extended && piece == "{" && strings.HasPrefix(rest, ","):
		return "{0", rest, nil
	case extended:
	case strings.Contains(operators, piece), piece == "^" && !atStart:
		return literal, rest, nil
	case piece == "$" && rest != "" && !strings.HasPrefix(rest, `\)`) && !strings.HasPrefix(rest, `\|`):
		return literal, rest, nil
	}
	return piece, rest, nil
}

// translateEscape translates what follows a backslash.
func translateEscape(text string, extended bool) (piece, rest string, err error) {
	if text == "" {
		return "", "", errors.New("the pattern ends in a backslash")
	}
	piece = text[:1]
	rest = text[1:]
	switch {
	case "1" <= piece && piece <= "9":
		return "", "", errors.New(`back-references such as \1 are not supported; cat FILE | grep ... uses the host's grep`)
	case piece == "<" || piece == ">":
		return `\b`, rest, nil
	case strings.ContainsAny(piece, "wWsSbB"):
		return `\` + piece, rest, nil
	case !extended && piece == "{" && strings.HasPrefix(rest, ","):
		return "{0", rest, nil
	case !extended && strings.Contains(operators, piece):
		return piece, rest, nil
	}
	return regexp.QuoteMeta(piece), rest, nil
}

// translateSet translates a bracket expression, in which a backslash is an ordinary character.
func translateSet(text string) (piece, rest string, err error) {
	start := 1
	if strings.HasPrefix(text, "[^") {
		start++
	}
	for i := start; i < len(text); i++ {
		if strings.HasPrefix(text[i:], "[:") {
			if end := strings.Index(text[i:], ":]"); end > 0 {
				i += end + 1
			}
		} else if text[i] == ']' && i > start {
			return strings.ReplaceAll(text[:i+1], `\`, `\\`), text[i+1:], nil
		}
	}
	return "", "", errors.New("invalid pattern: a [ has no ]; -F searches for plain text")
}
