// Package shell reads lines from a prompt or a script, parses and expands them,
// and runs them in a session. Its functions take over the process's signals
// for good, so each is meant to be the last thing that a program does.
package shell

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/commands/screen"
	"github.com/sfsh-dev/sfsh/completion/token"
)

// Options adjust how a script runs.
type Options struct {
	// Name and the line number go before each error. If Name is empty, both are left out.
	Name string
	// KeepGoing goes on after a failure. The status is then the highest of all.
	KeepGoing bool
	// Stdin is the input of commands. It is nil if stdin holds the script.
	Stdin *os.File
}

// A shell runs what it reads from one source.
type shell struct {
	Options
	session *commands.Session
	signals *signalHandler
	prompt  *prompt // nil unless at a prompt

	silentStop *silentStop // set once a script has stopped at a command that showed no error
}

// RunScript runs a script in any of the encodings that editors save, and
// returns the exit status. It reads no further than it must to run each line.
func RunScript(s *commands.Session, script io.Reader, opts Options) commands.Status {
	return runScript(s, watchSignals(s, nil), script, opts)
}

func runScript(s *commands.Session, signals *signalHandler, script io.Reader, opts Options) commands.Status {
	if f, isFile := script.(*os.File); isFile {
		script = screen.NewInput(f)
	}
	return runSource(s, signals, &parser{source: newScript(flushingReader{script, signals})}, opts)
}

// RunLine runs the text of -c, in which quotes can hold newlines too.
func RunLine(s *commands.Session, text string, opts Options) commands.Status {
	return runSource(s, watchSignals(s, nil), &parser{source: newScript(strings.NewReader(text)), joinQuotes: true}, opts)
}

// RunCommand runs one command whose words need no parsing.
func RunCommand(s *commands.Session, args []string) commands.Status {
	if runtime.GOOS == "windows" {
		var err error
		if args, err = expandArguments(args); err != nil {
			return s.Report("", err)
		}
	}
	signals := watchSignals(s, nil)
	defer signals.stop()
	signals.installFor(args)
	signals.setRunning(true)
	inv := commands.Invocation{Args: args, In: os.Stdin, Typed: commands.Typed{AsArguments: true}}
	return signals.exitStatus(s.Run(signals.context(), inv))
}

func runSource(s *commands.Session, signals *signalHandler, p *parser, opts Options) commands.Status {
	sh := &shell{Options: opts, session: s, signals: signals}
	defer sh.signals.stop()
	highest := commands.OK
	for {
		steps, err := p.next()
		status, more := sh.runStatement(steps, err, p.start)
		if _, withStatus := s.Exiting(); withStatus {
			return status
		}
		highest = max(highest, status)
		stopsScript := status == commands.Interrupted || status != commands.OK && !opts.KeepGoing
		if !more || stopsScript {
			sh.explainStop(p)
			return sh.signals.exitStatus(highest)
		}
	}
}

// runStatement takes the result of parser.next: it runs the steps, or reports err. line is where the statement starts.
// more says whether the shell can read another statement.
func (sh *shell) runStatement(steps []step, err error, line int) (status commands.Status, more bool) {
	where := ""
	if sh.Name != "" {
		where = fmt.Sprintf("%s:%d", sh.Name, line)
	}
	switch {
	case errors.Is(err, io.EOF):
		return commands.OK, false
	case errors.Is(err, screen.ErrTerminalLost):
		sh.signals.exitForLostTerminal()
		return commands.Interrupted, false
	case errors.Is(err, context.Canceled):
		return commands.Interrupted, true
	case err != nil:
		return sh.session.Report(where, err), canParseOnAfter(err)
	}

	return sh.runSteps(steps, where)
}

// runSteps runs the commands of a line, and reports whether the shell goes on.
func (sh *shell) runSteps(steps []step, where string) (status commands.Status, more bool) {
	sh.signals.setRunning(true)
	defer sh.signals.setRunning(false)
	ctx := sh.signals.context()
	if ctx.Err() != nil {
		return commands.Interrupted, true
	}
	last := commands.OK
	for i, step := range steps {
		if step.isSkippedAfter(last) {
			continue
		}
		var showedError bool
		last, showedError = sh.run(ctx, step, where)
		if ctx.Err() != nil {
			if last == commands.OK && step.host == nil {
				sh.session.Report(where, fmt.Errorf("interrupted after %q had finished", step.text))
			}
			return commands.Interrupted, true
		}
		if exiting, withStatus := sh.session.Exiting(); withStatus {
			return last, false // the status of "exit N" replaces that of earlier failures
		} else if exiting {
			return status, false
		}
		if last == commands.OK || last != commands.Interrupted && handlesFailure(steps[i+1:]) {
			continue
		}
		status = max(status, last)
		if last == commands.Interrupted {
			break
		}
		if sh.KeepGoing {
			continue
		}
		if !showedError {
			sh.silentStop = &silentStop{where: where, command: step.text, status: last, following: steps[i+1:]}
		}
		break
	}
	return status, true
}

// isSkippedAfter reports whether the && or || before the step skips it, given the status of the last command.
func (st step) isSkippedAfter(last commands.Status) bool {
	if last == commands.OK {
		return st.operator == token.Or
	}
	return st.operator == token.And
}

// handlesFailure reports whether a || comes before the next ; in the steps that follow a command.
func handlesFailure(following []step) bool {
	next := slices.IndexFunc(following, func(s step) bool { return s.operator != token.And })
	return next >= 0 && following[next].operator == token.Or
}
