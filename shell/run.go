package shell

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/completion/token"
)

// run runs one step, and makes its changes one step for undo.
func (sh *shell) run(ctx context.Context, st step, where string) commands.Status {
	if st.host != nil || st.output != nil {
		sh.signals.startWatching()
	}
	status, err := sh.redirectAndRun(ctx, st, where)
	if len(st.words) > 0 {
		where = strings.TrimPrefix(where+": ", ": ") + st.words[0].Text
	}
	return max(status, sh.session.Report(where, cmp.Or(err, sh.session.Mark(st.text))))
}

func (sh *shell) redirectAndRun(ctx context.Context, st step, where string) (status commands.Status, err error) {
	inv := commands.Invocation{Where: where, Typed: st.typed()}
	if st.host != nil && !st.host.piped {
		return sh.runHost(ctx, st, inv)
	}
	if inv.Args, err = sh.expand(ctx, st.words); err != nil {
		return commands.OK, err
	}
	sh.signals.startWatchingFor(inv.Args)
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
			err = cmp.Or(err, out.finish(status, err == nil && st.host == nil && !hadError))
		}()
	}
	if st.host != nil {
		return sh.runHost(ctx, st, inv)
	}
	return sh.session.Run(ctx, inv), nil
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
		t.Pipe = "| " + cmp.Or(st.host.inImage, st.host.typed) // advice never offers to write a host file
	}
	return t
}

func (sh *shell) openInput(ctx context.Context, r *redirection) (io.ReadCloser, error) {
	if r.kind != token.Input {
		return io.NopCloser(strings.NewReader(r.body)), nil
	}
	path, err := sh.expandTarget(ctx, r.word)
	if err != nil {
		return nil, err
	}
	in, err := sh.session.OpenInput(ctx, path)
	if _, hostErr := os.Stat(path); errors.Is(err, fs.ErrNotExist) && hostErr == nil {
		err = fmt.Errorf("%w; it is on the host, so write: < %s%s", err, commands.HostPrefix, r.word.Source)
	}
	return in, err
}

// An outputFile is the target of > or >>.
type outputFile struct {
	redirect *commands.Redirect
	name     string
	written  bool
	keptOld  bool // finish has left the file as it was, since there was no output
}

func (sh *shell) openOutput(ctx context.Context, r *redirection) (*outputFile, error) {
	path, err := sh.expandTarget(ctx, r.word)
	if err != nil {
		return nil, err
	}
	redirect, err := sh.session.OpenOutput(ctx, path, r.kind == token.Append)
	return &outputFile{redirect: redirect, name: path}, err
}

func (o *outputFile) Write(p []byte) (int, error) {
	o.written = o.written || len(p) > 0
	return o.redirect.Write(p)
}

// finish stores the output. Without any, a failure leaves the file alone, unless it is an answer such as grep's.
func (o *outputFile) finish(status commands.Status, answered bool) error {
	if status == commands.Failed && answered {
		status = commands.OK
	}
	o.keptOld = status != commands.OK && !o.written
	return o.redirect.Finish(status)
}
