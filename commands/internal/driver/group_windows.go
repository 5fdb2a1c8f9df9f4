package driver

import (
	"context"
	"os/exec"
)

// supported is false because the stand-in needs POSIX, as every driver does.
const supported = false

func groupCommand(ctx context.Context, name string, args ...string) *exec.Cmd {
	return exec.CommandContext(ctx, name, args...)
}

func killGroup(*exec.Cmd) {}
