//go:build unix

package host

import (
	"io"
	"os"
	"os/exec"
	"syscall"
)

const inheritedPipe = 3

// Detach starts this program again with args and one more environment variable,
// in a session of its own and without our streams. It returns what that writes
// to its InheritedPipe before closing it.
func Detach(args []string, variable string) (string, error) {
	self, err := os.Executable()
	if err != nil {
		return "", err
	}
	r, w, err := os.Pipe()
	if err != nil {
		return "", err
	}
	defer func() { _ = r.Close() }()
	cmd := exec.Command(self, args...)
	cmd.Args[0] = "sfsh"
	cmd.Env = append(os.Environ(), variable)
	cmd.ExtraFiles = []*os.File{w}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	err = cmd.Start()
	_ = w.Close()
	if err != nil {
		return "", err
	}
	go func() { _ = cmd.Wait() }() // a prompt may outlive it
	answer, err := io.ReadAll(r)
	return string(answer), err
}

// InheritedPipe returns the pipe that Detach gave this process.
func InheritedPipe() *os.File {
	syscall.CloseOnExec(inheritedPipe)
	return os.NewFile(inheritedPipe, "pipe")
}
