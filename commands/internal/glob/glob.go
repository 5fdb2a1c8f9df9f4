// Package glob matches and expands the patterns of sh.
//
// path.Match will not do: it knows neither [!a] nor [[:digit:]], and calls
// patterns such as "[" and "[a-]" malformed, which sh accepts.
package glob

import (
	"errors"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Match reports whether name matches pattern. A backslash makes the next character literal.
func Match(pattern, name string) bool {
	// On a mismatch only the last star has to take more, which keeps this quadratic at worst.
	starPattern := ""
	starName := ""
	starred := false
	for pattern != "" || name != "" {
		if strings.HasPrefix(pattern, "*") {
			pattern = pattern[1:]
			starPattern = pattern
			starName = name
			starred = true
			continue
		}
		if pattern != "" && name != "" {
			r, n := next(name)
			if rest, ok := matchOne(pattern, r); ok {
				pattern = rest
				name = name[n:]
				continue
			}
		}
		if !starred || starName == "" {
			return false
		}
		_, n := next(starName)
		starName = starName[n:]
		pattern = starPattern
		name = starName
	}
	return true
}

// next decodes one character. Invalid bytes get distinct negative values.
func next(s string) (rune, int) {
	r, n := utf8.DecodeRuneInString(s)
	if r == utf8.RuneError && n == 1 {
		r = -rune(s[0])
	}
	return r, n
}

// literal decodes one character that may be escaped.
func literal(pattern string) (r rune, rest string) {
	if len(pattern) > 1 && pattern[0] == '\\' {
		pattern = pattern[1:]
	}
	r, n := next(pattern)
	return r, pattern[n:]
}

func matchOne(pattern string, r rune) (rest string, ok bool) {
	if pattern[0] == '?' {
		return pattern[1:], true
	}
	if rest, ok, closed := matchSet(pattern, r); closed {
		return rest, ok
	}
	want, rest := literal(pattern)
	return rest, r == want
}

// matchSet matches r to the bracket expression that pattern starts with, if it has a closed one.
func matchSet(pattern string, r rune) (rest string, ok, closed bool) {
	rest, open := strings.CutPrefix(pattern, "[")
	if !open || !strings.Contains(rest, "]") {
		return "", false, false
	}
	negated := strings.HasPrefix(rest, "!") || strings.HasPrefix(rest, "^")
	if negated {
		rest = rest[1:]
	}
	mayHaveClass := true // one search that fails is enough
	for first := true; rest != ""; first = false {
		if rest[0] == ']' && !first {
			return rest[1:], ok != negated, true
		}
		if mayHaveClass && strings.HasPrefix(rest, "[:") {
			if name, after, found := strings.Cut(rest[2:], ":]"); found {
				ok = ok || inClass(name, r)
				rest = after
				continue
			}
			mayHaveClass = false
		}
		var low, high rune
		low, rest = literal(rest)
		high = low
		if len(rest) > 1 && rest[0] == '-' && rest[1] != ']' {
			high, rest = literal(rest[1:])
		}
		ok = ok || low <= r && r <= high
	}
	return "", false, false
}

func inClass(name string, r rune) bool {
	switch name {
	case "alpha":
		return unicode.IsLetter(r)
	case "digit":
		return unicode.IsDigit(r)
	case "alnum":
		return unicode.IsLetter(r) || unicode.IsDigit(r)
	case "upper":
		return unicode.IsUpper(r)
	case "lower":
		return unicode.IsLower(r)
	case "space", "blank":
		return unicode.IsSpace(r)
	case "punct":
		return unicode.IsPunct(r) || unicode.IsSymbol(r)
	case "xdigit":
		return unicode.Is(unicode.ASCII_Hex_Digit, r)
	case "cntrl":
		return unicode.IsControl(r)
	case "print":
		return unicode.IsPrint(r)
	case "graph":
		return unicode.IsPrint(r) && r != ' '
	}
	return false
}

// Literal returns the only text that pattern can match, if it has no wildcard.
func Literal(pattern string) (string, bool) {
	var text strings.Builder
	// After a [ that is not closed, only one that looks like [:class:] can be. Trying each would take quadratic time.
	unclosed := false
	lastClassEnd := strings.LastIndex(pattern, ":]")
	for i := 0; i < len(pattern); i++ {
		switch b := pattern[i]; {
		case b == '*', b == '?', strings.HasPrefix(pattern[i:], "[:") && i+2 <= lastClassEnd:
			return "", false
		case b == '[' && !unclosed:
			if _, _, closed := matchSet(pattern[i:], 0); closed {
				return "", false
			}
			unclosed = true
		case b == '\\' && i+1 < len(pattern):
			i++
		}
		text.WriteByte(pattern[i])
	}
	return text.String(), true
}

// A Source is a file system to expand patterns against. Its paths are as in
// the pattern, and "" is the current directory.
type Source struct {
	Names  func(dir string) ([]string, error) // nothing, and no error, if dir is no directory
	Exists func(path string) bool
}

// maxMatches stops a pattern that multiplies through looping directories.
const maxMatches = 1 << 18

// Expand returns the sorted paths that match pattern. As in sh, a wildcard does not match a leading dot.
func Expand(pattern string, src Source) ([]string, error) {
	paths := []string{""}
	listed := false
	var plain strings.Builder // the names without wildcards that all paths go on with
	addPlain := func() {
		for i := range paths {
			paths[i] += plain.String()
		}
		plain.Reset()
	}
	for part := range strings.SplitAfterSeq(pattern, "/") {
		name, slash := strings.CutSuffix(part, "/")
		if text, ok := Literal(name); ok {
			plain.WriteString(text + part[len(name):])
			listed = false
			continue
		}
		addPlain()
		var matches []string
		for _, dir := range paths {
			names, err := src.Names(dir)
			if err != nil {
				return nil, err
			}
			for _, candidate := range names {
				hidden := candidate[0] == '.' && !strings.HasPrefix(strings.TrimPrefix(name, `\`), ".")
				if !hidden && Match(name, candidate) {
					matches = append(matches, dir+candidate+part[len(name):])
				}
			}
			if len(matches) > maxMatches {
				return nil, errors.New("too many matches")
			}
		}
		paths = matches
		listed = !slash
	}
	addPlain()
	if !listed {
		paths = slices.DeleteFunc(paths, func(path string) bool { return !src.Exists(path) })
	}
	slices.Sort(paths)
	return slices.Compact(paths), nil
}
