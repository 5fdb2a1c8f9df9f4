package shell

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/sfsh-dev/sfsh/commands"
)

// runHost runs a step that is a ! line, or a command piped into the host.
func (sh *shell) runHost(ctx context.Context, st step, inv commands.Invocation) (status commands.Status, err error) {
	line := st.host
	if line.piped && len(inv.Args) > 0 && commands.Lookup(inv.Args[0]) == nil {
		return sh.session.Run(ctx, inv), nil // which says that the command is unknown
	}
	if !line.piped && strings.TrimSpace(line.typed) == "!" {
		return commands.Failed, errors.New("!! is not supported; to repeat a line at the prompt, press Up and Enter")
	}
	if err := sh.confirmPipe(st); err != nil {
		return commands.OK, err
	}
	var out io.Writer
	var process *hostProcess
	if line.output != nil {
		redirect, openErr := sh.openOutput(ctx, line.output)
		if openErr != nil {
			return commands.OK, openErr
		}
		out = redirect
		defer func() {
			err = cmp.Or(err, redirect.finish(status, process != nil && process.outputIsComplete(line)))
			if process != nil && redirect.keptOld && status != commands.Interrupted {
				sh.session.Note(inv.Where, redirect.name+" is kept as it was, because the line failed and printed nothing")
			}
		}()
	}
	if line.piped {
		process, status, err = sh.runPipe(ctx, inv, st, out)
		return status, err
	}
	if process, err = sh.startHost(ctx, line, sh.Stdin, out); err != nil {
		return commands.Failed, err
	}
	return sh.waitForHost(ctx, process)
}

// runPipe runs a command with its output piped into the host's shell. It fails if either side does.
// The process is nil if it was not started.
func (sh *shell) runPipe(ctx context.Context, inv commands.Invocation, st step, out io.Writer) (*hostProcess, commands.Status, error) {
	line := st.host
	r, w, err := os.Pipe()
	if err != nil {
		return nil, commands.Failed, err
	}
	// If the host program does not read, a write to the pipe blocks. An interrupt must end that write.
	defer context.AfterFunc(ctx, func() { _ = w.SetWriteDeadline(time.Now()) })()

	// The host side starts at the first output, so that a misused command never starts it.
	var process *hostProcess
	start := sync.OnceValue(func() (err error) {
		if sh.prompt == nil && line.mayChangeHost() {
			sh.session.Note(inv.Where, "everything after | runs on the host, with the host's files; if you mean that, write: "+line.explicitForm())
		}
		process, err = sh.startHost(ctx, line, r, out)
		return errors.Join(err, r.Close())
	})
	if inv.Out == nil {
		inv.Out = lazyWriter{start, w}
	}
	if st.errors != nil && inv.Err == nil {
		inv.Err = lazyWriter{start, w}
	}
	status := sh.session.Run(ctx, inv)
	misused, hadError := sh.session.LastCommand()
	if !misused && status != commands.Interrupted {
		err = start()
	}
	if process != nil && status == commands.Interrupted && ctx.Err() == nil {
		// The host program got no signal. Stop it, or it would treat its partial input as complete.
		signalTree(process.cmd.Process, syscall.SIGTERM)
	}
	_ = r.Close()
	_ = w.Close() // closing a pipe cannot lose data
	if process == nil {
		return nil, max(status, commands.Failed), err
	}
	process.producerFailed = hadError
	hostStatus, err := sh.waitForHost(ctx, process)
	return process, max(status, hostStatus), err
}

// A lazyWriter calls start before each write.
type lazyWriter struct {
	start func() error
	w     io.Writer
}

func (l lazyWriter) Write(p []byte) (int, error) {
	if err := l.start(); err != nil {
		return 0, err
	}
	return l.w.Write(p)
}
