package shell

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"syscall"
	"time"
)

// signalTimeout is how long sfsh waits for a signal that it expects.
const signalTimeout = time.Second

// flush waits until the signals that were sent before the call have been handled.
// It sends the process a marker signal, and waits for that to arrive behind them.
func (s *signalHandler) flush() {
	if !s.installed.Load() {
		return // without handlers, a signal ends the program at once
	}
	// The marker can overtake an earlier signal, if the thread that handles that signal is descheduled. So send two in a row.
	s.awaitMarker()
	s.awaitMarker()
}

func (s *signalHandler) awaitMarker() {
	done := make(chan struct{})
	s.mu.Lock()
	s.flushes = append(s.flushes, done)
	s.mu.Unlock()
	if !sendFlushMarker() {
		s.endFlushes()
	}
	select {
	case <-done:
	case <-time.After(signalTimeout): // the marker was dropped, because too many signals arrived at once
	}
}

func (s *signalHandler) endFlushes() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, done := range s.flushes {
		close(done)
	}
	s.flushes = nil
}

// awaitInterrupt is called when a host command has ended. If a Ctrl-C ended it, this waits until the same Ctrl-C has cancelled ctx.
func (s *signalHandler) awaitInterrupt(ctx context.Context, ended *os.ProcessState) {
	s.flush()
	if ended == nil {
		return
	}
	// If the command died of the signal, sfsh should get that signal too, even if the flush has not seen it yet.
	if status, ok := ended.Sys().(syscall.WaitStatus); ok && status.Signaled() && isFromKeyboard(status.Signal()) {
		select {
		case <-ctx.Done():
		case <-time.After(signalTimeout): // it was sent to the command alone
		}
	}
}

// A flushingReader handles pending signals before it reports the end of a script. If a Ctrl-C
// has ended the program that wrote the script, the last line may be incomplete and must not run.
type flushingReader struct {
	script  io.Reader
	signals *signalHandler
}

func (r flushingReader) Read(p []byte) (int, error) {
	n, err := r.script.Read(p)
	if errors.Is(err, io.EOF) {
		r.signals.flush()
		err = cmp.Or(r.signals.context().Err(), err)
	}
	return n, err
}
