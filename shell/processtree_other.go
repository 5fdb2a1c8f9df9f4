//go:build !linux

package shell

import (
	"os"
	"syscall"
)

// signalTree sends sig to a process. Without Linux's /proc, those below it cannot be found.
func signalTree(process *os.Process, sig syscall.Signal) {
	_ = process.Signal(sig) // it may have ended
}
