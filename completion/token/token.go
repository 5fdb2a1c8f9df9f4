// Package token splits a line of sfsh into words and operators.
//
// The shell's parser and completion both use it. A scan never stops at an error: it returns all tokens
// together with the error. So completion can work on an unfinished line, and a script can skip the
// here-document of a line that it refuses.
package token

import (
	"errors"
	"fmt"
	"strings"
)

// A Kind is a kind of token.
type Kind uint8

// The kinds of token.
const (
	Word        Kind = iota
	Then             // ;
	And              // &&
	Input            // <
	Output           // >
	Append           // >>
	Heredoc          // <<
	HeredocTabs      // <<-
	Pipe             // | and the rest of the line
	Host             // a leading ! and the rest of the line
	Comment          // # and the rest of the line
	Or               // ||
	ErrorOutput      // 2>
	ErrorAppend      // 2>>
	ErrorJoin        // 2>&, which the word 1 must follow
)

// EndsCommand reports whether the kind is that of ;, && or ||.
func (k Kind) EndsCommand() bool { return k == Then || k == And || k == Or }

// A Token is a word or an operator.
type Token struct {
	Kind       Kind
	Start, End int    // byte offsets in the line
	Text       string // a word without its quotes; what follows | ! or #; any other operator itself

	Source  string // a word as it was written
	Pattern string // of a word with unquoted wildcards: its text with all else escaped
	Quoted  bool   // some of the word is quoted or escaped
	Tilde   bool   // the word starts with an unquoted ~
	Open    Quote  // the quote that the line ends inside of
}

// A Quote is a quotation mark, or 0 for none.
type Quote byte

// ErrBackslash means that the line goes on in the next. It comes ahead of any
// other error, which a scan of the whole line will find again.
var ErrBackslash = errors.New("the line ends in a backslash")

type scanner struct {
	line   string
	at     int
	tokens []Token
	err    error
}

// Scan returns the tokens of line, and the first thing that is wrong with it.
func Scan(line string) ([]Token, error) {
	s := &scanner{line: line}
	if strings.Contains(line, "\x00") {
		s.fail(errors.New("the line holds a NUL byte; is this a binary file?"))
	}
	for {
		rest := strings.TrimLeft(line[s.at:], blanks)
		s.at = len(line) - len(rest)
		if rest == "" {
			return s.tokens, s.err
		}
		switch {
		case rest[0] == '#':
			s.restOfLine(Comment)
		case rest[0] == '!' && s.atCommandStart():
			s.restOfLine(Host)
		case strings.IndexByte(operatorBytes, rest[0]) >= 0, strings.HasPrefix(rest, "2>"):
			s.operator(rest)
		default:
			s.word()
		}
	}
}

const (
	blanks        = " \t\r\n"
	operatorBytes = ";&|<>()"
)

func (s *scanner) fail(err error) {
	if s.err == nil || errors.Is(err, ErrBackslash) {
		s.err = err
	}
}

// refuse reports a feature of sh that sfsh lacks, so that it is not misread as plain words.
func (s *scanner) refuse(syntax, meaning, advice string) {
	s.fail(fmt.Errorf("%s (%s) is not supported%s", syntax, meaning, advice))
}

func (s *scanner) atCommandStart() bool {
	n := len(s.tokens)
	return n == 0 || s.tokens[n-1].Kind.EndsCommand()
}

func (s *scanner) restOfLine(kind Kind) {
	s.tokens = append(s.tokens, Token{Kind: kind, Start: s.at, End: len(s.line), Text: s.line[s.at+1:]})
	s.at = len(s.line)
}

// operators has longer ones ahead of their prefixes.
var operators = [...]struct {
	text    string
	kind    Kind
	refused string // for an operator that sfsh lacks: what it means in sh, and after "; " any advice
}{
	{";", Then, ""},
	{"&&", And, ""},
	{"&>", Output, "redirecting both streams; write > PATH 2>&1"},
	{"&", Then, "running in the background"},
	{"||", Or, ""},
	{"|&", Then, "piping both streams; write 2>&1 |"},
	{"|", Pipe, ""},
	{"<<<", Input, "a here-string"},
	{"<<-", HeredocTabs, ""},
	{"<<", Heredoc, ""},
	{"<(", Input, "process substitution"},
	{"<&", Input, "duplicating a descriptor"},
	{"<>", Input, "opening for reading and writing"},
	{"<", Input, ""},
	{">>", Append, ""},
	{">(", Output, "process substitution"},
	{">&", Output, "duplicating a descriptor"},
	{">|", Output, "overriding noclobber"},
	{">", Output, ""},
	{"2>>", ErrorAppend, ""},
	{"2>&", ErrorJoin, ""},
	{"2>", ErrorOutput, ""},
	{"(", Then, "a subshell; quote it if it is part of a name"},
	{")", Then, "a subshell; quote it if it is part of a name"},
}

func (s *scanner) operator(rest string) {
	for _, op := range &operators {
		if !strings.HasPrefix(rest, op.text) {
			continue
		}
		if n := len(s.tokens); n > 0 && (rest[0] == '<' || rest[0] == '>') {
			if w := s.tokens[n-1]; w.Kind == Word && w.End == s.at && !w.Quoted && strings.Trim(w.Text, "0123456789") == "" {
				s.refuse(w.Text+op.text, "redirecting a descriptor", "; put a space before "+op.text+" if the number is an argument")
			}
		}
		if op.refused != "" {
			meaning, _, _ := strings.Cut(op.refused, "; ")
			advice := strings.TrimPrefix(op.refused, meaning)
			s.refuse(op.text, meaning, advice)
		}
		if op.kind == Pipe {
			s.restOfLine(Pipe)
			return
		}
		s.tokens = append(s.tokens, Token{Kind: op.kind, Start: s.at, End: s.at + len(op.text), Text: op.text})
		s.at += len(op.text)
		return
	}
}
