// Package csource reads preprocessed C, and writes it again with a hook around each value.
//
// In comes the preprocessor's output for a driver. Out come a text to compile and a list of its sites: the places at
// which it reads, stores, tests or passes on a value. A run of that build can record the value at each site, or change
// the value at one. So one build serves to follow a failure back and to try hundreds of small changes.
//
// The parser knows statements and expressions, but no types, which it leaves to the compiler's typeof.
// It refuses nothing, since the compiler has accepted the text before.
package csource

import (
	"strconv"
	"strings"
)

type token struct {
	text     string
	file     string
	line     int
	isSystem bool // it comes from a system header
}

func isWordByte(b byte) bool {
	return b == '_' || b == '$' || b >= 0x80 || isDigit(b) || 'a' <= b|0x20 && b|0x20 <= 'z'
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }

func isName(text string) bool {
	return text != "" && isWordByte(text[0]) && !isDigit(text[0]) && isWordByte(text[len(text)-1])
}

// scan splits a text into tokens, whose files nameOf names. A pragma is one token.
func scan(text string, nameOf func(file string) string) (tokens []token) {
	var at token
	names := map[string]string{}
	for line := range strings.Lines(text) {
		marker, isDirective := strings.CutPrefix(line, "#")
		number, rest, _ := strings.Cut(strings.TrimSpace(marker), " ")
		if n, err := strconv.Atoi(number); isDirective && err == nil {
			quoted, _ := strconv.QuotedPrefix(rest)
			if names[quoted] == "" {
				file, _ := strconv.Unquote(quoted)
				names[quoted] = nameOf(file)
			}
			at = token{file: names[quoted], line: n, isSystem: strings.Contains(rest[len(quoted):], "3")}
			continue
		}
		for line = strings.TrimSpace(line); line != ""; line = strings.TrimLeft(line, " \t\v\f") {
			length := len(line)
			if !isDirective {
				length = tokenLength(line)
			}
			at.text = line[:length]
			tokens = append(tokens, at)
			line = line[length:]
		}
		at.line++
	}
	return tokens
}

// tokenLength returns the length of the token that a text starts with.
func tokenLength(text string) (n int) {
	isNumber := isDigit(text[0]) || len(text) > 1 && text[0] == '.' && isDigit(text[1])
	for n < len(text) && (isWordByte(text[n]) || isNumber && continuesNumber(text, n)) {
		n++
	}
	if n < len(text) && (text[n] == '"' || text[n] == '\'') && strings.Trim(text[:n], "LuU8") == "" {
		quote := text[n]
		for n++; n < len(text) && text[n] != quote; n++ {
			if text[n] == '\\' {
				n++
			}
		}
		return min(n+1, len(text))
	}
	if n > 0 {
		return n
	}
	for _, operator := range [...]string{"<<=", ">>=", "...", "->", "++", "--", "<<", ">>", "&&", "||"} {
		if strings.HasPrefix(text, operator) {
			return len(operator)
		}
	}
	if len(text) > 1 && text[1] == '=' && strings.ContainsAny(text[:1], "+-*/%&|^<>=!") {
		return 2
	}
	return 1
}

// continuesNumber reports whether a byte is a number's point, or the sign of its exponent.
func continuesNumber(text string, i int) bool {
	return text[i] == '.' || (text[i] == '+' || text[i] == '-') && strings.ContainsAny(text[i-1:i], "eEpP")
}
