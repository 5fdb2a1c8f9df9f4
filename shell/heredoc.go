package shell

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/completion/token"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A heredoc is the "<<WORD" that starts a here-document. The body follows on the next lines.
type heredoc struct {
	delimiter token.Token
	trimTabs  bool
	forHost   bool // the host's shell gets the body as it is
}

func heredocsOf(tokens []token.Token) (found []heredoc) {
	for i, t := range tokens {
		wordFollows := i+1 < len(tokens) && tokens[i+1].Kind == token.Word
		if (t.Kind == token.Heredoc || t.Kind == token.HeredocTabs) && wordFollows {
			found = append(found, heredoc{delimiter: tokens[i+1], trimTabs: t.Kind == token.HeredocTabs})
		}
		if t.Kind == token.Pipe || t.Kind == token.Host {
			line, _ := parseHostLine(t) // the builder reports what is wrong with it
			found = append(found, line.heredocs...)
		}
	}
	return found
}

func (h heredoc) trim(line string) string {
	if h.trimTabs {
		return strings.TrimLeft(line, "\t")
	}
	return line
}

// endsAt reports whether line is the delimiter. Trailing blanks are invisible, so they are ignored.
func (h heredoc) endsAt(line string) bool {
	line = h.trim(line)
	return line == h.delimiter.Text || strings.TrimRight(line, " \t") == h.delimiter.Text
}

// readHeredocs reads the body of each here-document that tokens start.
func (p *parser) readHeredocs(tokens []token.Token) (bodies []string, err error) {
	for _, h := range heredocsOf(tokens) {
		body, bodyErr := p.readHeredoc(h)
		bodies = append(bodies, body)
		err = cmp.Or(err, bodyErr)
	}
	return bodies, err
}

// readHeredoc reads up to the delimiter, even after an error, so that the rest of the body does not run as commands.
func (p *parser) readHeredoc(h heredoc) (string, error) {
	delimiter := h.delimiter
	var body strings.Builder
	var scanErr error
	for {
		line, err := p.readLine(true)
		line = h.trim(line)
		switch {
		case errors.Is(err, io.EOF):
			return "", syntaxError(fmt.Errorf("the here-document has no line %q to end it", delimiter.Text))
		case errors.Is(err, errLongLine):
			scanErr = err
		case err != nil:
			return "", err
		case h.endsAt(line):
			return body.String(), scanErr
		case scanErr != nil:
		case body.Len()+len(line) >= sfscore.Capacity:
			scanErr = commands.UsageError("the here-document is longer than an image can hold")
		case delimiter.Quoted || h.forHost:
			body.WriteString(line + "\n")
		default:
			if err := unescapeHeredoc(&body, line+"\n"); err != nil {
				scanErr = syntaxError(fmt.Errorf("in the here-document: %w, as in <<'%s'", err, delimiter.Text))
			}
		}
	}
}

// unescapeHeredoc reads a line as sh does after an unquoted delimiter.
func unescapeHeredoc(body *strings.Builder, line string) error {
	for i := 0; i < len(line); i++ {
		if line[i] == '\\' && strings.IndexByte("$`\\\n", line[i+1]) >= 0 {
			i++
			if line[i] == '\n' {
				break
			}
		} else if err := token.Substitution(line[i:]); err != nil {
			return err
		}
		body.WriteByte(line[i])
	}
	return nil
}
