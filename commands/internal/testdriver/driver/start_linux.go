package driver

import (
	"os/exec"
	"runtime"
	"syscall"
)

// startWithFixedAddresses starts cmd without address randomisation, where the
// host allows that. A driver that uses an uninitialised variable then behaves
// the same on every run. Older sanitizers also crash under newer kernels' randomisation.
func startWithFixedAddresses(cmd *exec.Cmd) error {
	const query, noRandomize = 0xffffffff, 0x0040000
	runtime.LockOSThread() // the setting belongs to a thread, and a child inherits it
	defer runtime.UnlockOSThread()
	if old, _, errno := syscall.RawSyscall(syscall.SYS_PERSONALITY, query, 0, 0); errno == 0 {
		_, _, _ = syscall.RawSyscall(syscall.SYS_PERSONALITY, old|noRandomize, 0, 0)
		defer func() { _, _, _ = syscall.RawSyscall(syscall.SYS_PERSONALITY, old, 0, 0) }()
	}
	return cmd.Start()
}
