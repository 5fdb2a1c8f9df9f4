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

// A candidate is one way to finish what has been typed.
type candidate struct {
	text  string // starts with what has been typed of it
	typed int    // how much that is
	more  bool   // the word goes on after it, as after a directory's slash
}

// Complete completes the word before cursor, which is a byte offset in line.
func Complete(ctx context.Context, s *commands.Session, line string, cursor int) Result {
	cursor = min(max(cursor, 0), len(line))
	before := line[:cursor]
	after := line[cursor:]
	tokens, err := token.Scan(before)
	if errors.Is(err, token.ErrBackslash) {
		before = before[:len(before)-1] // the completion brings its own escapes
	}
	word, found := completer{ctx, s}.find(tokens, cursor)
	// A name that needs escapes for control bytes cannot be put on the line.
	found = slices.DeleteFunc(found, func(c candidate) bool { return screen.Escape(c.text) != c.text })
	if len(found) == 0 {
		return Result{Line: line, Cursor: cursor}
	}

	var r Result
	shared := found[0].text[found[0].typed:]
	for _, c := range found {
		r.Candidates = append(r.Candidates, c.text)
		for !strings.HasPrefix(c.text[c.typed:], shared) {
			_, n := utf8.DecodeLastRuneInString(shared)
			shared = shared[:len(shared)-n]
		}
	}
	slices.Sort(r.Candidates)
	if word.Text == "" && strings.HasPrefix(shared, "-") {
		shared = "./" + shared // or it would be taken for a flag
	}
	added := token.Escape(shared, word.Open)
	if len(found) == 1 && !found[0].more && word.Open != 0 {
		added += string(rune(word.Open))
	}
	after = skipTyped(after, added)
	if len(found) == 1 && !found[0].more && (after == "" || after[0] == ' ') {
		added += " "
		after = strings.TrimPrefix(after, " ")
	}
	if added == "" {
		before = line[:cursor]
	}
	r.Line = before + added + after
	r.Cursor = len(before) + len(added)
	return r
}

// skipTyped drops from the text after the cursor what added has just supplied.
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

type completer struct {
	ctx     context.Context
	session *commands.Session
}

// find returns the word that ends at the cursor, which may be empty, and its candidates.
func (c completer) find(tokens []token.Token, cursor int) (token.Token, []candidate) {
	word, tokens := splitLastWord(tokens, cursor)
	var args []string
	previous := token.Then
	for _, t := range tokens {
		redirected := previous != token.Word && !previous.EndsCommand()
		switch {
		case t.Kind.EndsCommand():
			args = nil
		case t.Kind == token.Word && !redirected:
			args = append(args, t.Text)
		}
		previous = t.Kind
	}
	switch previous {
	case token.Comment, token.Heredoc, token.HeredocTabs:
		return word, nil
	case token.Pipe, token.Host:
		return c.findInHostPart(tokens[len(tokens)-1].Text)
	case token.Input, token.Output, token.Append:
		return word, c.redirectionTargets(commands.EitherPath, word.Text)
	}
	if len(args) == 0 {
		return word, c.values(commands.CommandName, word.Text)
	}
	if cmd := commands.Lookup(args[0]); cmd != nil {
		return word, c.arguments(cmd, args[1:], word.Text)
	}
	return word, nil
}

// findInHostPart is find for the text after | or !.
func (c completer) findInHostPart(text string) (token.Token, []candidate) {
	tokens, _ := token.Scan(text)
	word, tokens := splitLastWord(tokens, len(text))
	previous := token.Then
	if len(tokens) > 0 {
		previous = tokens[len(tokens)-1].Kind
	}
	switch {
	case previous == token.Pipe:
		return c.findInHostPart(tokens[len(tokens)-1].Text)
	case previous == token.Output || previous == token.Append:
		return word, c.redirectionTargets(commands.HostPath, word.Text)
	case len(tokens) == 0 && !strings.Contains(word.Text, "/"):
		return word, nil // the names of host commands are not completed
	}
	return word, c.paths(commands.HostPath, word.Text)
}

func splitLastWord(tokens []token.Token, cursor int) (token.Token, []token.Token) {
	if n := len(tokens) - 1; n >= 0 && tokens[n].Kind == token.Word && tokens[n].End == cursor {
		return tokens[n], tokens[:n]
	}
	return token.Token{}, tokens
}
