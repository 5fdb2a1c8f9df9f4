package commands

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"reflect"
	"strings"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/screen"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A UsageError is a mistake in how a command or line was written. It gives [BadUsage].
type UsageError string

func (e UsageError) Error() string { return string(e) }

func usagef(format string, args ...any) error { return UsageError(fmt.Sprintf(format, args...)) }

// printLine prints a message on stderr. A failure is ignored, as there is nowhere left to report it.
func printLine(stderr screen.Stream, line string, style ...color.Attribute) {
	_, _ = io.WriteString(stderr, stderr.Paint(screen.Escape(line), style...)+"\n")
}

// Report prints an error that does not come from a command, and returns its exit status. where, such as
// "setup.sfs:3", goes before the message and may be empty.
func (s *Session) Report(where string, err error) Status { return s.ReportTo(nil, where, err) }

// ReportTo is [Session.Report] with stderr in place of the session's, unless that is nil.
func (s *Session) ReportTo(stderr io.Writer, where string, err error) Status {
	if err == nil || host.IsClosedPipe(err) {
		return OK
	}
	printLine(s.stderrOr(stderr), cmp.Or(where, "sfsh")+": "+paths.ErrorText(err, nil), color.FgRed)
	return statusOf(err)
}

// stderrOr returns the stream for redirected errors, or the session's own for nil.
func (s *Session) stderrOr(redirected io.Writer) screen.Stream {
	if redirected == nil {
		return s.stderr
	}
	return screen.NewStream(redirected, s.config.Color)
}

// Note prints a message on stderr that is not an error. where goes before it, as in [Session.Report].
func (s *Session) Note(where, text string) {
	printLine(s.stderr, cmp.Or(where, "sfsh")+": "+text, color.FgYellow)
}

func statusOf(err error) Status {
	if _, ok := errors.AsType[UsageError](err); ok {
		return BadUsage
	}
	if errors.Is(err, context.Canceled) {
		return Interrupted
	}
	return Failed
}

// fail reports err, which may be nil or joined from several, and lets the command go on.
func (c *call) fail(err error) {
	if err == nil || c.status == Interrupted {
		return
	}
	if errs := unjoin(err); errs != nil {
		for _, err := range errs {
			c.fail(err)
		}
		return
	}
	if writeErr := c.out.Buffer.Flush(); writeErr != nil && errors.Is(err, writeErr) {
		c.outputFailed = true
		err = c.outputError(err)
	}
	if host.IsClosedPipe(err) {
		return
	}
	if errors.Is(err, os.ErrDeadlineExceeded) && c.ctx.Err() != nil {
		err = c.ctx.Err() // that is how a blocked write is interrupted
	}
	if damage, ok := err.(*sfscore.DamageError); ok { //nolint:errorlint // only a bare one lacks its path
		err = paths.Error(damage.Path(), err)
	}
	c.status = max(c.status, statusOf(err))
	c.hadError = true
	if pe, ok := errors.AsType[*fs.PathError](err); ok && (errors.Is(err, fs.ErrNotExist) || errors.Is(err, sfscore.ErrNotDir)) {
		if c.missing == nil {
			c.missing = map[string]bool{}
		}
		c.missing[cmp.Or(c.spellings[pe.Path], pe.Path)] = true
	}
	c.note(paths.ErrorText(err, c.spellings)+c.readOnlyAdvice(err), color.FgRed)
	if statusOf(err) == BadUsage {
		c.misused = true
		printLine(c.stderr, strings.TrimSpace("usage: "+c.cmd.name+" "+c.cmd.usage)+"; see "+c.helpCommand())
	}
}

// outputError explains an error from writing the last command's output. It returns nil for nil.
func (s *Session) outputError(err error) error {
	if err == nil || !s.madeChange {
		return err
	}
	return fmt.Errorf("%w; the change was made, and only the output failed", err)
}

// note prints a line on stderr in the command's name.
func (c *call) note(text string, style ...color.Attribute) {
	c.printChanges()
	c.out.Flush()
	text = c.cmd.name + ": " + text
	if c.where != "" {
		text = c.where + ": " + text
	}
	printLine(c.stderr, text, style...)
}

// joinedType is the type that errors.Join returns. The standard library does not export it.
var joinedType = reflect.TypeOf(errors.Join(io.EOF))

// unjoin returns the parts of an error from errors.Join, and nil for any other.
// An error from fmt.Errorf can wrap several too, but it is one sentence and stays whole.
func unjoin(err error) []error {
	if reflect.TypeOf(err) != joinedType {
		return nil
	}
	several, _ := err.(interface{ Unwrap() []error })
	return several.Unwrap()
}

var errPromptOnly = errors.New("this works at the prompt only")

// helpCommand returns what to type for the command's help.
func (c *call) helpCommand() string {
	switch {
	case c.img == nil && c.cmd.tool:
		return "sfsh " + c.cmd.name + " --help"
	case c.typed.AsArguments:
		return "sfsh help " + c.cmd.name
	}
	return "help " + c.cmd.name
}
