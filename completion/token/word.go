package token

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/google/shlex"
)

// word scans a word piece by piece, since shlex would forget which parts were quoted.
func (s *scanner) word() {
	t := Token{Kind: Word, Start: s.at, Tilde: s.line[s.at] == '~'}
	first := s.barePiece()
	if s.atWordEnd() { // as most words are
		t.End = s.at
		t.Text = first
		t.Source = first
		if hasWildcards(first) {
			t.Pattern = first
		}
		s.tokens = append(s.tokens, t)
		return
	}
	var text, pattern strings.Builder
	text.WriteString(first)
	pattern.WriteString(first)
	isPattern := hasWildcards(first)
	for !s.atWordEnd() {
		if strings.IndexByte(`'"\`, s.line[s.at]) < 0 {
			piece := s.barePiece()
			text.WriteString(piece)
			pattern.WriteString(piece)
			isPattern = isPattern || hasWildcards(piece)
			continue
		}
		piece := unquote(s.quotedPiece(&t))
		t.Quoted = true
		text.WriteString(piece)
		for _, b := range []byte(piece) {
			if strings.IndexByte(`*?[]\!^-`, b) >= 0 {
				pattern.WriteByte('\\')
			}
			pattern.WriteByte(b)
		}
	}
	t.End = s.at
	t.Text = text.String()
	t.Source = s.line[t.Start:t.End]
	if isPattern {
		t.Pattern = pattern.String()
	}
	s.tokens = append(s.tokens, t)
}

func (s *scanner) atWordEnd() bool {
	return s.at == len(s.line) || strings.IndexByte(blanks+operatorBytes, s.line[s.at]) >= 0
}

func hasWildcards(text string) bool { return strings.ContainsAny(text, "*?[") }

func (s *scanner) barePiece() string {
	start := s.at
	for s.at < len(s.line) && strings.IndexByte(blanks+operatorBytes+`'"\`, s.line[s.at]) < 0 {
		r, n := utf8.DecodeRuneInString(s.line[s.at:])
		if r == utf8.RuneError {
			s.fail(fmt.Errorf("byte 0x%02x is not UTF-8; save the script as UTF-8 or UTF-16", s.line[s.at]))
		} else if name, fix := lookalike(r, s.at == 0 || s.line[s.at-1] == ' '); name != "" {
			s.fail(fmt.Errorf("the line holds %s (%U), as pasted text often does; %s", name, r, fix))
		}
		if rest := s.line[s.at:]; strings.HasPrefix(rest, `$'`) || strings.HasPrefix(rest, `$"`) {
			s.refuse(rest[:2], "a special quote of bash", "")
		}
		s.fail(Substitution(s.line[s.at:]))
		s.at += n
	}
	return s.line[start:s.at]
}

// lookalike describes a character that looks like shell syntax but is not, and says how to fix it.
// It returns "" for any other character.
func lookalike(r rune, startsWord bool) (name, fix string) {
	switch {
	case r < utf8.RuneSelf, r == '\u200c', r == '\u200d': // joiners are part of emoji and of some scripts
	case strings.ContainsRune("‘’‚‛“”„‟", r):
		return "a curly quote", `type ' or " in its place, or put it in quotes`
	case r == '\u00a0' || r == '\u202f' || r == '\u2007':
		return "a non-breaking space", "type a plain space in its place"
	case unicode.IsSpace(r):
		return "an unusual space", "type a plain space in its place"
	case unicode.Is(unicode.Cf, r):
		return "an invisible character", "type the line again"
	case startsWord && strings.ContainsRune("‐‑‒–—−", r):
		return "a typographic dash", "type - in its place"
	}
	return "", ""
}

// Substitution returns an error if text starts with something that sh would replace.
func Substitution(text string) error {
	const advice = "is not supported; for plain text, use a backslash or single quotes"
	switch {
	case strings.HasPrefix(text, "`"):
		return fmt.Errorf("`...` (command substitution with backticks) %s", advice)
	case len(text) < 2 || text[0] != '$':
		return nil
	case text[1] == '(':
		return fmt.Errorf("$(...) (command substitution) %s", advice)
	}
	after := text[1:min(len(text), 40)]
	name := len(after) - len(strings.TrimLeftFunc(after, isNameRune))
	if name > 0 || strings.IndexByte("{?$#@*!-", text[1]) >= 0 {
		return fmt.Errorf("%s (a variable) %s", text[:1+max(name, 1)], advice)
	}
	return nil
}

func isNameRune(r rune) bool {
	return r == '_' || r < utf8.RuneSelf && (unicode.IsLetter(r) || unicode.IsDigit(r))
}

// quotedPiece scans one backslash escape or one quoted string. It returns the text in the form
// that shlex needs, with a closing quote even if the line lacks one.
func (s *scanner) quotedPiece(t *Token) string {
	start := s.at
	mark := s.line[s.at]
	s.at++
	if mark == '\\' {
		_, n := utf8.DecodeRuneInString(s.line[s.at:])
		s.at += n
		if n == 0 {
			s.fail(ErrBackslash)
			return `''`
		}
		return s.line[start:s.at]
	}
	piece := []byte{mark}
	for ; s.at < len(s.line) && s.line[s.at] != mark; s.at++ {
		rest := s.line[s.at:]
		switch {
		case mark == '\'':
		case rest == `\`:
			s.fail(ErrBackslash)
			continue
		case rest[0] == '\\' && strings.IndexByte("$`\"\\", rest[1]) >= 0:
			piece = append(piece, '\\')
			s.at++
		case rest[0] == '\\':
			piece = append(piece, '\\') // sh keeps this backslash, and shlex would drop it
		default:
			s.fail(Substitution(rest))
		}
		piece = append(piece, s.line[s.at])
	}
	if s.at < len(s.line) {
		s.at++
		return string(append(piece, mark))
	}
	t.Open = Quote(mark)
	if strings.ContainsAny(s.line[start:], "‘’“”") {
		s.fail(fmt.Errorf("a quote is not closed: a curly quote cannot close %c", mark))
	} else {
		s.fail(fmt.Errorf("a quote is not closed: the closing %c is missing", mark))
	}
	return string(append(piece, mark))
}

// unquote removes the quotes from one piece of a word, using shlex. Each byte is passed as a
// character of its own, because shlex would turn invalid UTF-8 into U+FFFD.
func unquote(piece string) string {
	wide := make([]rune, len(piece))
	for i := range len(piece) {
		wide[i] = rune(piece[i])
	}
	words, _ := shlex.Split(string(wide)) // the piece is closed, so this cannot fail
	var text []byte
	for _, r := range strings.Join(words, "") {
		text = append(text, byte(r))
	}
	return string(text)
}

// Escape returns text as it must be typed inside the quote q, or outside any if q is 0.
func Escape(text string, q Quote) string {
	if q == '\'' {
		return strings.ReplaceAll(text, `'`, `'\''`)
	}
	var b strings.Builder
	for text != "" {
		r, n := utf8.DecodeRuneInString(text)
		name, _ := lookalike(r, true)
		isSpecial := name != "" || r == utf8.RuneError || strings.ContainsRune(blanks+operatorBytes+`'*?[#~!{}`, r)
		if strings.ContainsRune("$`\"\\", r) || q == 0 && isSpecial {
			b.WriteByte('\\')
		}
		b.WriteString(text[:n])
		text = text[n:]
	}
	return b.String()
}
