package driver

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"syscall"
)

// supported is false because the stand-in needs POSIX, as every driver does.
const supported = false

func groupCommand(ctx context.Context, name string, args ...string) *exec.Cmd {
	return exec.CommandContext(ctx, name, args...)
}

func killGroup(*exec.Cmd) {}

func socketPair() (ours, theirs *os.File, err error)     { return nil, nil, errors.ErrUnsupported }
func sendFiles(*os.File, byte, *os.File, *os.File) error { return errors.ErrUnsupported }

// ErrnoName returns "", as no driver runs here.
func ErrnoName(syscall.Errno) string { return "" }
