package shell

import (
	"errors"
	"fmt"
	"strings"

	"github.com/sfsh-dev/sfsh/completion/token"
)

// A step is one command with its redirections.
type step struct {
	text     string     // as it was written
	operator token.Kind // the operator before the command: Then (;), And (&&) or Or (||)
	words    []token.Token
	input    *redirection
	output   *redirection
	errors   *redirection
	// errorsFirst says that 2> was written before >. As in sh, "2>&1 > file" sends the errors to the original stdout, not to the file.
	errorsFirst bool
	host        *hostLine // the part after |, or the whole command after !; nil if there is neither
}

type redirection struct {
	kind token.Kind
	word token.Token
	body string // of a here-document
}

// A stepBuilder groups the tokens of one line into steps.
type stepBuilder struct {
	line   string
	bodies []string
	steps  []step
	step   step
}

func (b *stepBuilder) build(tokens []token.Token) error {
	start := -1
	end := 0 // of the step's text
	finish := func() {
		b.step.text = b.line[start:end]
		b.steps = append(b.steps, b.step)
		b.step = step{}
		start = -1
	}
	for i := 0; i < len(tokens) && tokens[i].Kind != token.Comment; i++ {
		t := tokens[i]
		if start < 0 && t.Kind == token.Pipe {
			return errors.New("| has no command before it")
		} else if start < 0 && t.Kind.EndsCommand() {
			return fmt.Errorf("%s has no command before it", t.Text)
		}
		switch t.Kind {
		case token.Then, token.And, token.Or:
			finish()
			b.step.operator = t.Kind
			continue
		case token.Word:
			b.step.words = append(b.step.words, t)
		case token.Pipe, token.Host:
			if strings.TrimSpace(t.Text) == "" {
				return fmt.Errorf("%c has no host command after it", b.line[t.Start])
			}
			host, err := parseHostLine(t)
			if err != nil {
				return err
			}
			host.addBodies(b.bodies)
			b.step.host = host
		default:
			i++
			if i == len(tokens) || tokens[i].Kind != token.Word {
				return fmt.Errorf("%s has no word after it", t.Text)
			}
			if err := b.redirect(&redirection{kind: t.Kind, word: tokens[i]}); err != nil {
				return err
			}
		}
		end = tokens[i].End
		if start < 0 {
			start = t.Start
		}
	}
	if start >= 0 {
		finish()
	}
	return nil
}

func (b *stepBuilder) redirect(r *redirection) error {
	field := &b.step.input
	streamName := "input"
	switch r.kind {
	case token.Output, token.Append:
		field = &b.step.output
		streamName = "output"
		b.step.errorsFirst = b.step.errors != nil
	case token.ErrorOutput, token.ErrorAppend, token.ErrorJoin:
		if r.kind == token.ErrorJoin && r.word.Text != "1" {
			return fmt.Errorf("2>&%s is not supported; use 2>&1 to send errors to the output, or 2> PATH to send them to a file", r.word.Source)
		}
		field = &b.step.errors
		streamName = "error output"
	case token.Heredoc, token.HeredocTabs:
		r.body = b.bodies[0]
		b.bodies = b.bodies[1:]
	}
	if *field != nil {
		return fmt.Errorf("the %s is redirected twice", streamName)
	}
	*field = r
	return nil
}
