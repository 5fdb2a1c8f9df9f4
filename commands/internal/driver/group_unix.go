//go:build unix

package driver

import (
	"context"
	"os/exec"
	"syscall"
	"time"
)

const supported = true

// groupCommand returns a command in a process group of its own. Cancelling ctx kills the whole group.
func groupCommand(ctx context.Context, name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.WaitDelay = 200 * time.Millisecond // for a child that has left the group, and holds the output open
	cmd.Cancel = func() error {
		killGroup(cmd)
		return nil
	}
	return cmd
}

func killGroup(cmd *exec.Cmd) {
	if cmd.Process != nil {
		_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL)
	}
}
