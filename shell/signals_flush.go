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
func (s *signals) flush() {
	if !s.watching.Load() {
		return // a signal ends the program by itself
	}
	// A marker overtakes a signal whose thread has just lost the processor. Two in a row seldom do.
	s.awaitMarker()
	s.awaitMarker()
}

func (s *signals) awaitMarker() {
	done := make(chan struct{})
	s.mu.Lock()
	s.flushes = append(s.flushes, done)
	s.mu.Unlock()
	if !sendFlushMarker() {
		s.endFlushes()
	}
	select {
	case <-done:
	case <-time.After(signalTimeout): // a flood of signals has crowded out the marker
	}
}

func (s *signals) endFlushes() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, done := range s.flushes {
		close(done)
	}
	s.flushes = nil
}

// awaitInterrupt lets a Ctrl-C that reached a host command cancel ctx too.
func (s *signals) awaitInterrupt(ctx context.Context, ended *os.ProcessState) {
	s.flush()
	if ended == nil {
		return
	}
	// A command that died of the signal is better evidence than a flush, which can overtake it.
	if status, ok := ended.Sys().(syscall.WaitStatus); ok && status.Signaled() && isFromKeyboard(status.Signal()) {
		select {
		case <-ctx.Done():
		case <-time.After(signalTimeout): // it was sent to the command alone
		}
	}
}

// A flushingReader flushes the signals at the end of a script. If a Ctrl-C has
// ended the program that wrote the script, half a line must not run.
type flushingReader struct {
	script  io.Reader
	signals *signals
}

func (r flushingReader) Read(p []byte) (int, error) {
	n, err := r.script.Read(p)
	if errors.Is(err, io.EOF) {
		r.signals.flush()
		err = cmp.Or(r.signals.context().Err(), err)
	}
	return n, err
}
