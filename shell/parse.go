package shell

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/completion/token"
)

const maxLine = 1 << 20

const errLongLine = commands.UsageError("the line is longer than 1 MiB")

// maxStatement bounds a line together with its continuations and here-documents.
// After that much input, sfsh cannot tell where the next command starts, so the script ends.
const maxStatement = 16 << 20

const errLongStatement = commands.UsageError("the here-document or continued line has no end within 16 MiB; nothing after it is run")

// A lineSource gives lines, without their line ends.
type lineSource interface {
	// readLine returns io.EOF after the last line. continued says that the line continues a statement, or is part of a here-document.
	readLine(continued bool) (string, error)
}

// A parser turns lines into steps. It returns either all steps of a statement or an error,
// so no part of a statement with a syntax error runs.
type parser struct {
	source     lineSource
	joinQuotes bool // a quote can span lines; otherwise a stray one would swallow the script
	lines      int  // read so far
	start      int  // the line that the last result starts in
	size       int  // of the continuations and here-documents of that line, so far
}

// syntaxError returns nil for nil.
func syntaxError(err error) error {
	if err == nil {
		return nil
	}
	return commands.UsageError("syntax error: " + err.Error())
}

func (p *parser) readLine(continued bool) (string, error) {
	if p.size > maxStatement {
		return "", errLongStatement
	}
	p.lines++
	line, err := p.source.readLine(continued)
	if continued {
		p.size += len(line) + 1
	}
	if continued && errors.Is(err, errLongLine) {
		p.size += maxLine
	}
	return line, err
}

// next returns the steps of the next line, with any lines that continue it.
func (p *parser) next() ([]step, error) {
	p.start = p.lines + 1
	p.size = 0
	length := 0 // of the lines that && and || join
	var steps []step
	// After an error, the rest of the statement is still read. Otherwise its continuation lines
	// would run as commands.
	var lineErr error
	pending := token.Token{Kind: token.Then} // an && or || that waits for its command
	for {
		line, tokens, scanErr, err := p.scanLine(pending.Kind != token.Then)
		if pending.Kind != token.Then && errors.Is(err, io.EOF) {
			return nil, cmp.Or(lineErr, syntaxError(errors.New(pending.Text+" has no command after it")))
		} else if err != nil {
			return nil, err
		}
		bodies, err := p.readHeredocs(tokens)
		if err != nil && !canParseOnAfter(err) {
			return nil, err
		}
		length += len(line)
		if length > maxLine {
			lineErr = cmp.Or(lineErr, error(errLongLine))
			steps = nil
		}
		b := stepBuilder{line: line, bodies: bodies, steps: steps, step: step{operator: pending.Kind}}
		lineErr = cmp.Or(lineErr, refuseLoop(tokens), syntaxError(scanErr), err, syntaxError(b.build(tokens)))
		steps = b.steps
		pending = pendingOperator(tokens, pending)
		if pending.Kind != token.Then {
			continue
		}
		if lineErr != nil {
			return nil, lineErr
		}
		return steps, nil
	}
}

// canParseOnAfter reports whether err is a syntax error after which the parser can still find the next statement.
func canParseOnAfter(err error) bool {
	_, isSyntaxError := errors.AsType[commands.UsageError](err)
	return isSyntaxError && !errors.Is(err, errLongStatement)
}

// pendingOperator returns the && or || that a line ends in, and otherwise a ;. A blank line leaves pending as it was.
func pendingOperator(tokens []token.Token, pending token.Token) token.Token {
	for _, t := range slices.Backward(tokens) {
		if t.Kind.EndsCommand() {
			return t
		}
		if t.Kind != token.Comment {
			return token.Token{Kind: token.Then}
		}
	}
	return pending
}

// scanLine reads and scans a line. If that ends in a backslash or inside a quote, the next lines are joined to it.
func (p *parser) scanLine(continued bool) (line string, tokens []token.Token, scanErr, err error) {
	if line, err = p.readLine(continued); err != nil {
		return "", nil, nil, err
	}
	for {
		tokens, scanErr = token.Scan(line)
		escaped := errors.Is(scanErr, token.ErrBackslash)
		inQuote := len(tokens) > 0 && tokens[len(tokens)-1].Open != 0
		if !escaped && (!p.joinQuotes || !inQuote) {
			return line, tokens, scanErr, nil
		}
		joined, err := p.joinLines(line, escaped)
		if errors.Is(err, io.EOF) {
			return line, tokens, scanErr, nil
		}
		if err != nil {
			return "", nil, nil, err
		}
		line = joined
	}
}

// joinLines adds lines to an unfinished one, up to the first that might finish it.
// line ends in a backslash if escaped is set, and inside a quote otherwise.
func (p *parser) joinLines(line string, escaped bool) (string, error) {
	joined := []byte(line)
	for {
		more, err := p.readLine(true)
		switch {
		case err != nil:
			return "", err
		case len(joined)+len(more) > maxLine:
			return "", p.skipContinuation(more)
		case escaped:
			joined = joined[:len(joined)-1]
		default:
			joined = append(joined, '\n')
		}
		joined = append(joined, more...)
		if mightFinish(more, escaped) {
			return string(joined), nil
		}
	}
}

// mightFinish reports whether an unfinished line must be scanned again after more
// was added. Scanning after every addition would take quadratic time.
func mightFinish(more string, escaped bool) bool {
	mayChangeQuoting := strings.ContainsAny(more, `'"#|!`)
	endsInTwoBackslashes := strings.HasSuffix(more, `\\`)
	endsInBackslash := strings.HasSuffix(more, `\`)
	return mayChangeQuoting || endsInTwoBackslashes || endsInBackslash != escaped
}

// skipContinuation reads the rest of a line that is too long, so that none of it runs by itself.
func (p *parser) skipContinuation(last string) error {
	for strings.HasSuffix(last, `\`) {
		var err error
		last, err = p.readLine(true)
		if errors.Is(err, errLongStatement) {
			return err
		}
	}
	return errLongLine
}

// refuseLoop returns an error if a line is a loop of sh.
func refuseLoop(tokens []token.Token) error {
	if len(tokens) < 2 || !slices.Contains([]string{"for", "while", "until"}, tokens[0].Source) {
		return nil
	}
	const advice = "use braces, as in touch f{1..9}, or let a loop in your own shell write a script for sfsh -f"
	return commands.UsageError(tokens[0].Text + ": sfsh has no loops; " + advice)
}
