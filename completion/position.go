package completion

import (
	"context"
	"strings"

	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/completion/token"
)

// A completer finds the candidates for a word from its place in the line.
type completer struct {
	ctx        context.Context
	session    *commands.Session
	ignoreCase bool
	// expandsVariables says that the line comes from a shell with variables, such as bash.
	expandsVariables bool
}

// find returns the word that ends at the cursor, which may be empty, and its candidates.
func (c completer) find(tokens []token.Token, cursor int) (token.Token, []candidate) {
	word, tokens := splitLastWord(tokens, cursor)
	args := commandWords(tokens)
	previous := token.Then
	if len(tokens) > 0 {
		previous = tokens[len(tokens)-1].Kind
	}
	switch previous {
	case token.Comment, token.Heredoc, token.HeredocTabs, token.ErrorJoin:
		return word, nil
	case token.Pipe, token.Host:
		return c.findInHostPart(tokens[len(tokens)-1].Text)
	case token.Input, token.Output, token.Append, token.ErrorOutput, token.ErrorAppend:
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

// commandWords returns the words of the last command, without its redirections.
func commandWords(tokens []token.Token) (args []string) {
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
	return args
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
