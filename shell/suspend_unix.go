//go:build unix

package shell

import (
	"os"
	"os/signal"
	"syscall"
	"time"
)

// suspend stops sfsh for Ctrl-Z, if it leads its job. Otherwise the user's
// shell is waiting for some parent of ours, and would not take the terminal back.
func (e *editor) suspend() {
	if syscall.Getpgrp() != os.Getpid() {
		return
	}
	resumed := make(chan os.Signal, 1)
	signal.Notify(resumed, syscall.SIGCONT)
	defer signal.Stop(resumed)
	e.line.Clean()
	_ = e.line.Terminal.ExitRawMode()
	_ = syscall.Kill(0, syscall.SIGTSTP)
	select {
	case <-resumed:
	case <-time.After(100 * time.Millisecond): // without job control the signal is dropped
	}
	_ = e.line.Terminal.EnterRawMode()
}
