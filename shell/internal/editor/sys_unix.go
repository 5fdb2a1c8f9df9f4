//go:build unix

package editor

import (
	"os"
	"os/signal"
	"syscall"
	"time"
)

// watchTerminal asks for the signals after which the line must be drawn again.
func watchTerminal(events chan<- os.Signal) { signal.Notify(events, syscall.SIGWINCH, syscall.SIGCONT) }

func actionOfSignal(sig os.Signal) action {
	if sig == syscall.SIGCONT {
		return resumed
	}
	return resized
}

// leadsJob reports whether the user's shell started this program directly. Otherwise
// it is waiting for some parent of ours, and would not take the terminal back.
func leadsJob() bool { return syscall.Getpgrp() == os.Getpid() }

// stopJob returns when the job is continued.
func stopJob(events <-chan os.Signal) {
	_ = syscall.Kill(0, syscall.SIGTSTP)
	select {
	case <-events:
	case <-time.After(100 * time.Millisecond): // without job control the signal is dropped
	}
}
