package shell

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/completion/token"
)

// run runs one step, and makes its changes one step for undo.
func (sh *shell) run(ctx context.Context, st step, where string) commands.Status {
	if st.host != nil || st.output != nil {
		sh.signals.arm()
	}
	status, err := sh.redirectAndRun(ctx, st, where)
	if len(st.words) > 0 {
		where = strings.TrimPrefix(where+": ", ": ") + st.words[0].Text
	}
	return max(status, sh.session.Report(where, cmp.Or(err, sh.session.Mark(st.text))))
}

func (sh *shell) redirectAndRun(ctx context.Context, st step, where string) (status commands.Status, err error) {
	if st.host != nil && st.host.Kind == token.Host {
		cmd := sh.session.HostCommand(st.host.Text)
		if sh.Stdin != nil {
			cmd.Stdin = sh.Stdin
		}
		if err := cmd.Start(); err != nil {
			return commands.OK, err
		}
		return sh.await(ctx, cmd)
	}

	inv := commands.Invocation{Where: where}
	if inv.Args, err = sh.expand(ctx, st.words); err != nil {
		return commands.OK, err
	}
	sh.signals.armFor(inv.Args)
	switch {
	case st.input != nil:
		in, err := sh.openInput(ctx, st.input)
		if err != nil {
			return commands.OK, err
		}
		defer func() { _ = in.Close() }()
		inv.In = in
	case sh.editor != nil:
		inv.In = &typedInput{editor: sh.editor}
	case sh.Stdin != nil:
		inv.In = sh.Stdin
	}
	if st.output != nil {
		var out *commands.Redirect
		if out, err = sh.openOutput(ctx, st.output); err != nil {
			return commands.OK, err
		}
		inv.Out = out
		defer func() { err = cmp.Or(err, out.Finish(status)) }()
	}
	if st.host != nil {
		return sh.pipe(ctx, inv, st.host.Text)
	}
	return sh.session.Run(ctx, inv), nil
}

func (sh *shell) openInput(ctx context.Context, r *redirection) (io.ReadCloser, error) {
	if r.kind != token.Input {
		return io.NopCloser(strings.NewReader(r.body)), nil
	}
	path, err := sh.expandTarget(ctx, r.word)
	if err != nil {
		return nil, err
	}
	return sh.session.OpenInput(ctx, path)
}

func (sh *shell) openOutput(ctx context.Context, r *redirection) (*commands.Redirect, error) {
	path, err := sh.expandTarget(ctx, r.word)
	if err != nil {
		return nil, err
	}
	return sh.session.OpenOutput(ctx, path, r.kind == token.Append)
}

// pipe runs a command with its output led into the host's shell. It fails if either side does.
func (sh *shell) pipe(ctx context.Context, inv commands.Invocation, hostLine string) (commands.Status, error) {
	r, w, err := os.Pipe()
	if err != nil {
		return commands.OK, err
	}
	cmd := sh.session.HostCommand(hostLine)
	cmd.Stdin = r
	if err := errors.Join(cmd.Start(), r.Close()); err != nil {
		return commands.OK, errors.Join(err, w.Close())
	}
	if inv.Out == nil {
		inv.Out = w
	}
	// An interrupt must get through to a write that the host does not take.
	defer context.AfterFunc(ctx, func() { _ = w.SetWriteDeadline(time.Now()) })()
	status := sh.session.Run(ctx, inv)
	_ = w.Close() // pipes have no late errors
	hostStatus, err := sh.await(ctx, cmd)
	return max(status, hostStatus), err
}

// await waits for a host command.
func (sh *shell) await(ctx context.Context, cmd *exec.Cmd) (commands.Status, error) {
	if sh.editor == nil { // a terminal sends Ctrl-C to the host command by itself
		defer context.AfterFunc(ctx, func() { _ = cmd.Process.Signal(os.Interrupt) })()
	}
	err := cmd.Wait()
	switch _, ran := errors.AsType[*exec.ExitError](err); {
	case !ran:
		return commands.OK, err
	case ctx.Err() != nil:
		return commands.Interrupted, nil
	case sh.editor != nil:
		return commands.Failed, nil // it has spoken for itself, or meant to be silent as grep is
	}
	return commands.Failed, fmt.Errorf("the host command failed: %w", err)
}
