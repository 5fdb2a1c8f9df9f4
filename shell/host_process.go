package shell

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"syscall"

	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/commands/screen"
	"github.com/sfsh-dev/sfsh/completion/token"
)

// A hostProcess is the host's shell, running a host line.
type hostProcess struct {
	cmd            *exec.Cmd
	copyResult     chan error // the result of carrying out the line's redirection; nil without one
	stopSignaling  func()     // waits if a signal is being passed on
	stdin          *os.File   // nil if it has none
	cleanUp        func()
	producerFailed bool // the command before the | reported an error
}

// outputIsComplete reports whether the host line ended normally. For grep, cmp and diff, status 1 is normal too.
func (p *hostProcess) outputIsComplete(line *hostLine) bool {
	code := p.cmd.ProcessState.ExitCode()
	return !p.producerFailed && (code == 0 || code == 1 && line.endsInComparison())
}

// startHost starts the host's shell. stdin may be nil, and out is for the line's redirection.
func (sh *shell) startHost(ctx context.Context, line *hostLine, stdin *os.File, out io.Writer) (*hostProcess, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	script, cleanUp, err := fitInArgument(line.script)
	if err != nil {
		return nil, err
	}
	p := &hostProcess{cmd: sh.session.HostCommand(script), stdin: stdin, cleanUp: cleanUp}
	if stdin != nil {
		p.cmd.Stdin = stdin
	}
	if out != nil {
		r, w, err := os.Pipe()
		if err != nil {
			cleanUp()
			return nil, err
		}
		defer func() { _ = w.Close() }()
		if onWindows {
			p.cmd.Stdout = w
		} else {
			p.cmd.ExtraFiles = []*os.File{w}
		}
		p.copyResult = make(chan error, 1)
		go func() { p.copyResult <- copyAndClose(ctx, out, r) }()
	}
	if sh.prompt != nil && !line.piped {
		sh.prompt.yieldTerminal()
	}
	if err = ctx.Err(); err == nil {
		err = p.cmd.Start()
	}
	if err != nil {
		cleanUp()
		return nil, err
	}
	if sh.prompt != nil {
		sh.repeatEarlyInterrupt(ctx, p.cmd.Process)
	}
	forwarded := make(chan struct{})
	stop := context.AfterFunc(ctx, func() {
		sh.forwardSignal(p.cmd.Process)
		close(forwarded)
	})
	p.stopSignaling = func() {
		if !stop() {
			<-forwarded // or sfsh could exit before the shell's children have the signal
		}
	}
	return p, nil
}

// fitInArgument returns a script that is short enough for "sh -c", and does what script does.
func fitInArgument(script string) (short string, cleanUp func(), err error) {
	const longestArgument = 100 << 10 // Linux takes 128 KiB
	if len(script) <= longestArgument || onWindows {
		return script, func() {}, nil
	}
	file, err := os.CreateTemp("", "sfsh-line-")
	if err != nil {
		return "", nil, err
	}
	cleanUp = func() { _ = os.Remove(file.Name()) }
	_, err = file.WriteString(script)
	if err := errors.Join(err, file.Close()); err != nil {
		cleanUp()
		return "", nil, err
	}
	return ". '" + token.Escape(file.Name(), '\'') + "'", cleanUp, nil
}

// repeatEarlyInterrupt sends SIGINT to a new process, if the user pressed Ctrl-C just before that process existed.
func (sh *shell) repeatEarlyInterrupt(ctx context.Context, process *os.Process) {
	sh.signals.flush()
	if ctx.Err() != nil && sh.signals.fatalSignal() == 0 {
		signalTree(process, syscall.SIGINT)
	}
}

// copyAndClose copies a pipe until it ends, out is full or ctx is cancelled. Closing it stops the writer.
func copyAndClose(ctx context.Context, out io.Writer, pipe *os.File) error {
	defer func() { _ = pipe.Close() }()
	defer context.AfterFunc(ctx, func() { _ = pipe.Close() })()
	_, err := io.Copy(out, struct{ io.Reader }{pipe}) // without WriteTo, which would reword errors
	return err
}

// forwardSignal passes the signal that is ending sfsh on to a host command and all that it started.
// A Ctrl-C at the prompt does not end sfsh, and the terminal already sends it to the host command.
func (sh *shell) forwardSignal(process *os.Process) {
	if sig := sh.signals.fatalSignal(); sig != 0 {
		signalTree(process, sig)
	}
}

func (sh *shell) waitForHost(ctx context.Context, p *hostProcess) (commands.Status, error) {
	defer p.cleanUp()
	defer p.stopSignaling()
	err := p.cmd.Wait()
	var copyErr error
	if p.copyResult != nil {
		copyErr = <-p.copyResult
	}
	// If the terminal is closed, a program sees a normal end of input and succeeds. sfsh must not store that partial output.
	terminalLost := sh.Stdin != nil && screen.NewInput(sh.Stdin).Reclaim() != nil
	storesTypedInput := p.copyResult != nil && p.stdin == sh.Stdin
	if terminalLost && (sh.prompt != nil || storesTypedInput) {
		sh.signals.exitForLostTerminal()
	}
	sh.signals.awaitInterrupt(ctx, p.cmd.ProcessState)
	_, exited := errors.AsType[*exec.ExitError](err)
	switch {
	case ctx.Err() != nil && (exited || p.copyResult != nil):
		return commands.Interrupted, nil
	case copyErr != nil:
		return commands.Failed, copyErr
	case err == nil:
		return commands.OK, nil
	case exited && sh.prompt != nil:
		return commands.Failed, nil // it has printed its own error, or is silent on purpose, like grep
	}
	return commands.Failed, fmt.Errorf("the host command failed: %w", err)
}
