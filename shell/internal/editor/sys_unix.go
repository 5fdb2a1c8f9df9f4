//go:build unix

package editor

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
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

// suspendJob is Ctrl-Z. It returns when the job is continued.
func suspendJob(events <-chan os.Signal) { stopJob(syscall.SIGTSTP, events) }

// interruptJob does what the terminal does for Ctrl-C.
func interruptJob() { _ = syscall.Kill(0, syscall.SIGINT) }

// signalDelay is how long the editor waits for a signal that may be on its way.
const signalDelay = 100 * time.Millisecond

// stopJob reports whether the job was stopped and continued. Without job control the signal is dropped.
func stopJob(sig syscall.Signal, events <-chan os.Signal) bool {
	_ = syscall.Kill(0, sig)
	for range 2 { // the first wait can run out while the job is stopped
		select {
		case <-events:
			return true
		case <-time.After(signalDelay):
		}
	}
	return false
}

// inBackground reports whether another job has the terminal. Touching it would then stop this one.
func inBackground(fd int) bool {
	group, err := unix.IoctlGetInt(fd, unix.TIOCGPGRP)
	return err == nil && group != syscall.Getpgrp()
}

// awaitForeground keeps the job stopped while it is in the background, and reports whether that has ended.
// Unlike the system, it lets a signal act that came with SIGCONT, as that of "kill %1" does.
func awaitForeground(ctx context.Context, fd int, events <-chan os.Signal) bool {
	for inBackground(fd) {
		select {
		case <-ctx.Done():
			return false
		case <-time.After(3 * signalDelay):
		}
		if inBackground(fd) && !stopJob(syscall.SIGTTIN, events) {
			return false
		}
	}
	return true
}

// endOfInputKey is the key for which a read gives io.EOF: Ctrl-D.
const endOfInputKey = '\x04'

// waitForInput reports whether fd can be read within the timeout. poll would not do: on macOS it fails for terminals.
func waitForInput(fd int, timeout time.Duration) bool {
	for {
		var readable unix.FdSet
		readable.Set(fd)
		limit := unix.NsecToTimeval(timeout.Nanoseconds())
		n, err := unix.Select(fd+1, &readable, nil, nil, &limit)
		if !errors.Is(err, unix.EINTR) {
			return n > 0
		}
	}
}
