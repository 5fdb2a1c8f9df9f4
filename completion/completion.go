// Package completion works out what Tab does to a line. It needs no terminal.
package completion

import (
	"context"
	"errors"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/commands/screen"
	"github.com/sfsh-dev/sfsh/completion/token"
)

// A Result is a completed line.
type Result struct {
	Line   string
	Cursor int // a byte offset in Line
	// Candidates are the ways to finish the word at the cursor, sorted and fit to
	// be shown. Line holds as much as they have in common.
	Candidates []string
}

// A Choice is a candidate together with the line that it gives.
type Choice struct {
	Name    string
	Summary string // of a command or a flag
	Line    string
	Cursor  int
}

// Complete completes the word before cursor, which is a byte offset in line. It keeps what was typed.
func Complete(ctx context.Context, s *commands.Session, line string, cursor int) Result {
	return completer{ctx: ctx, session: s}.search(line, cursor).common()
}

// Menu is [Complete] for a prompt. It also returns each choice, and if nothing matches, it ignores case.
func Menu(ctx context.Context, s *commands.Session, line string, cursor int) (Result, []Choice) {
	m := completer{ctx: ctx, session: s}.search(line, cursor)
	if len(m.found) == 0 {
		m = completer{ctx: ctx, session: s, ignoreCase: true}.search(line, cursor)
	}
	choices := make([]Choice, len(m.found))
	for i, c := range m.found {
		choices[i] = Choice{Name: c.text, Summary: c.summary}
		choices[i].Line, choices[i].Cursor = m.lineWith(c)
	}
	return m.common(), choices
}

// A match is a line that is split at the cursor, and the ways to finish the word there.
type match struct {
	before, after string
	word          token.Token
	inEscape      bool // before ends in a backslash that escapes nothing yet
	found         []candidate
}

func (c completer) search(line string, cursor int) match {
	cursor = min(max(cursor, 0), len(line))
	m := match{before: line[:cursor], after: line[cursor:]}
	tokens, err := token.Scan(m.before)
	m.inEscape = errors.Is(err, token.ErrBackslash)
	m.word, m.found = c.find(tokens, cursor)
	// A name that needs escapes for control bytes cannot be put on the line.
	m.found = slices.DeleteFunc(m.found, func(c candidate) bool { return screen.Escape(c.text) != c.text })
	slices.SortFunc(m.found, func(a, b candidate) int { return strings.Compare(a.text, b.text) })
	return m
}

// common returns the line with as much as the candidates have in common.
func (m match) common() Result {
	r := Result{Line: m.before + m.after, Cursor: len(m.before)}
	if len(m.found) == 0 {
		return r
	}
	shared := m.found[0]
	shared.more = shared.more || len(m.found) > 1
	for _, c := range m.found {
		r.Candidates = append(r.Candidates, c.text)
		for !strings.HasPrefix(c.rest(), shared.rest()) {
			_, n := utf8.DecodeLastRuneInString(shared.text)
			shared.text = shared.text[:len(shared.text)-n]
		}
	}
	differInCase := slices.ContainsFunc(m.found, func(c candidate) bool {
		return c.start() != shared.start() && strings.EqualFold(c.start(), shared.start())
	})
	if !differInCase {
		r.Line, r.Cursor = m.lineWith(shared)
	}
	return r
}

// lineWith returns the line with a candidate in it, and the cursor after that.
func (m match) lineWith(c candidate) (line string, cursor int) {
	rest := c.rest()
	if m.word.Text == "" && strings.HasPrefix(rest, "-") {
		rest = "./" + rest // or it would be taken for a flag
	}
	added := token.Escape(rest, m.word.Open)
	if !c.more && m.word.Open != 0 {
		added += string(rune(m.word.Open))
	}
	after := skipTyped(m.after, added)
	if !c.more && (after == "" || after[0] == ' ') {
		added += " "
		after = strings.TrimPrefix(after, " ")
	}
	before := m.before
	if !strings.HasSuffix(m.word.Text, c.start()) {
		before = withCaseOf(before, c.start())
	}
	if m.inEscape && added != "" {
		before = before[:len(before)-1] // the completion brings its own escapes
	}
	return before + added + after, len(before) + len(added)
}

// withCaseOf gives the last letters of typed the case that they have in name. Quotes and escapes between them stay.
func withCaseOf(typed, name string) string {
	letters := []rune(name)
	for end := len(typed); end > 0 && len(letters) > 0; {
		_, size := utf8.DecodeLastRuneInString(typed[:end])
		if letter := string(letters[len(letters)-1]); strings.EqualFold(typed[end-size:end], letter) {
			typed = typed[:end-size] + letter + typed[end:]
			letters = letters[:len(letters)-1]
		}
		end -= size
	}
	return typed
}

// skipTyped drops the start of after, the text behind the cursor, if the completion has just added the same text.
func skipTyped(after, added string) string {
	for n := min(len(after), len(added)); n > 0; n-- {
		rest := after[n:]
		whole := rest == "" || rest[0] == ' ' || after[n-1] == '/'
		if whole && after[0] != ' ' && (strings.HasSuffix(added, after[:n]) || strings.HasPrefix(added, after[:n])) {
			return rest
		}
	}
	return after
}
