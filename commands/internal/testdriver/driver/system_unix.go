//go:build unix

package driver

import (
	"cmp"
	"context"
	"os"
	"os/exec"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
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

// socketPair returns two joined sockets. Ours has deadlines, and theirs blocks.
func socketPair() (ours, theirs *os.File, err error) {
	syscall.ForkLock.RLock() // no other child may inherit them
	fds, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)
	if err == nil {
		syscall.CloseOnExec(fds[0])
		syscall.CloseOnExec(fds[1])
		err = syscall.SetNonblock(fds[0], true)
	}
	syscall.ForkLock.RUnlock()
	if err != nil {
		return nil, nil, err
	}
	return os.NewFile(uintptr(fds[0]), "socket"), os.NewFile(uintptr(fds[1]), "socket"), nil
}

// sendFiles sends one byte, and two open files with it.
func sendFiles(socket *os.File, message byte, first, second *os.File) (err error) {
	raw, err := socket.SyscallConn()
	if err != nil {
		return err
	}
	rights := syscall.UnixRights(int(first.Fd()), int(second.Fd()))
	controlErr := raw.Control(func(fd uintptr) { err = syscall.Sendmsg(int(fd), []byte{message}, rights, nil, 0) })
	return cmp.Or(controlErr, err)
}

// ErrnoName returns a name such as "ENOENT", or "" for a number that has none.
func ErrnoName(errno syscall.Errno) string { return unix.ErrnoName(errno) }
