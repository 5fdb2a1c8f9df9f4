package commands

import (
	"context"
	"io"
	"os"
	"os/exec"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/screen"
)

// HostCommand returns a command that runs line in the host's shell, on the
// session's output streams. args follow the line as single words.
func (s *Session) HostCommand(line string, args ...string) *exec.Cmd {
	cmd := host.Shell(line, args...)
	cmd.Stdout = s.stdout.Writer
	cmd.Stderr = s.stderr.Writer
	return cmd
}

// InProgram reports whether an editor or a pager has the terminal. A Ctrl-C is then meant for that.
func (s *Session) InProgram() bool { return s.inProgram.Load() }

// WithSignalFlush returns a context in which a command calls flush before it trusts the end of a host
// program or a pipe. flush should return once a Ctrl-C that was pressed before has cancelled the context.
func WithSignalFlush(ctx context.Context, flush func()) context.Context {
	return host.WithSignalFlush(ctx, flush)
}

// runProgram runs a command from host.Program on the session's streams.
func (c *call) runProgram(cmd *exec.Cmd) error {
	if prompt, ok := c.in.(interface{ YieldTerminal() }); ok {
		prompt.YieldTerminal()
	}
	if err := c.ctx.Err(); err != nil {
		return err
	}
	cmd.Stdout = c.stdout.Writer
	cmd.Stderr = c.stderr.Writer
	c.inProgram.Store(true)
	defer c.inProgram.Store(false)
	defer host.FlushSignals(c.ctx) // a Ctrl-C that ended the program must be handled while inProgram is still set
	err := cmd.Run()
	if lost := screen.NewInput(os.Stdin).Reclaim(); lost != nil && cmd.Stdin == io.Reader(os.Stdin) {
		return lost
	}
	return err
}
