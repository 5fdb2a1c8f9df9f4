package shell

import (
	"cmp"
	"context"
	"strings"

	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/completion/token"
)

// run runs one command with its redirections. undo takes back all of its changes together.
// showedError says that the reason for a failure was printed on stderr.
func (sh *shell) run(ctx context.Context, st step, where string) (status commands.Status, showedError bool) {
	if st.host != nil || st.output != nil || st.errors != nil {
		sh.signals.install()
	}
	status, err := sh.redirectAndRun(ctx, st, where)
	err = cmp.Or(err, sh.session.Mark(st.text))
	_, hadError := sh.session.LastCommand()
	return max(status, sh.session.Report(st.errorPrefix(where), err)), err != nil || hadError && st.errors == nil
}

// errorPrefix returns the text that goes before the step's errors, such as "setup.sfs:3: cat".
func (st step) errorPrefix(where string) string {
	if len(st.words) == 0 {
		return where
	}
	return strings.TrimPrefix(where+": ", ": ") + st.words[0].Text
}

func (sh *shell) redirectAndRun(ctx context.Context, st step, where string) (status commands.Status, err error) {
	inv := commands.Invocation{Where: where, Typed: st.typed()}
	if st.host != nil && !st.host.piped {
		return sh.runHost(ctx, st, inv)
	}
	var expandErr error
	inv.Args, expandErr = sh.expand(ctx, st.words)
	if expandErr != nil && st.errors == nil {
		return commands.OK, expandErr
	}
	sh.signals.installFor(inv.Args)
	switch {
	case st.input != nil:
		in, err := sh.openInput(ctx, st.input)
		if err != nil {
			return commands.OK, err
		}
		defer func() { _ = in.Close() }()
		inv.In = in
	case sh.prompt != nil:
		inv.In = &typedInput{ctx: ctx, prompt: sh.prompt}
	case sh.Stdin != nil:
		inv.In = sh.Stdin
	}
	if st.output != nil {
		var out *outputFile
		if out, err = sh.openOutput(ctx, st.output); err != nil {
			return commands.OK, err
		}
		inv.Out = out
		defer func() {
			if err != nil {
				status = max(status, commands.Failed) // so that an empty output replaces nothing
			}
			_, hadError := sh.session.LastCommand()
			anyError := err != nil || expandErr != nil || hadError
			isComplete := !anyError && st.host == nil
			err = cmp.Or(err, out.finish(status, isComplete))
		}()
	}
	switch {
	case st.errors == nil:
	case st.errorsJoinOutputFile():
		inv.Err = inv.Out
	case st.errors.kind != token.ErrorJoin:
		var log *outputFile
		if log, err = sh.openOutput(ctx, st.errors); err != nil {
			return commands.OK, err
		}
		inv.Err = log
		defer func() { err = cmp.Or(err, log.finishErrors(status)) }()
	case st.host == nil: // with a host line, runPipe sends the errors into the pipe
		stdout, _ := sh.session.Streams()
		inv.Err = stdout.Writer
	}
	switch {
	case expandErr != nil: // in sh, the command itself would report a pattern without a match
		return sh.session.ReportTo(inv.Err, st.errorPrefix(where), expandErr), nil
	case st.host != nil:
		return sh.runHost(ctx, st, inv)
	}
	return sh.session.Run(ctx, inv), nil
}

// errorsJoinOutputFile reports whether the step's errors are redirected to the file of its output.
func (st step) errorsJoinOutputFile() bool {
	switch {
	case st.output == nil || st.errors == nil:
		return false
	case st.errors.kind == token.ErrorJoin:
		return !st.errorsFirst
	}
	return st.errors.word.Text == st.output.word.Text
}

// typed returns the step's redirections as they were written.
func (st step) typed() (t commands.Typed) {
	if st.input != nil && st.input.kind == token.Input {
		t.Input = "< " + st.input.word.Source
	}
	if st.output != nil && st.output.kind == token.Append {
		t.Output = ">> " + st.output.word.Source
	} else if st.output != nil {
		t.Output = "> " + st.output.word.Source
	}
	if st.host != nil {
		t.Pipe = "| " + cmp.Or(st.host.forImage, st.host.typed) // advice never offers to write a host file
	}
	return t
}
