package shell

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/commands/screen"
)

// gracePeriod is how long a cancelled command may take to end. One that takes longer is blocked on
// a stream, and so has no open transaction.
const gracePeriod = time.Second

// watchDelay is how long a read-only command runs without signal handlers. Most end sooner, and
// installing the handlers would add a tenth to their time.
const watchDelay = 10 * time.Millisecond

// signals turns Ctrl-C into cancelling the running line, and the signals that
// end a program into an orderly exit.
type signals struct {
	session       *commands.Session
	restore       func() // gives the terminal its modes back; nil unless at a prompt
	caught        chan os.Signal
	startWatching func() // starts the watching; only the first call does anything
	watching      atomic.Bool
	delay         *time.Timer

	mu sync.Mutex
	// ctx ends at an interrupt, whether a line is running or not, and stays so until resume.
	ctx     context.Context
	cancel  context.CancelFunc
	running bool            // a line is running
	stopped bool            // the work is done, and its status stands
	flushes []chan struct{} // closed when the next flushMarker arrives
	fatal   syscall.Signal  // the one that is ending the program, or 0
}

func newSignals(session *commands.Session, restore func()) *signals {
	s := &signals{session: session, restore: restore, caught: make(chan os.Signal, 8)}
	s.renewContext()
	return s
}

func (s *signals) renewContext() {
	s.ctx, s.cancel = context.WithCancel(commands.WithSignalFlush(context.Background(), s.flush))
}

func watchSignals(session *commands.Session, restore func()) *signals {
	s := newSignals(session, restore)
	// A closed stdout must be an error of the write, and not the program's death.
	signal.Ignore(syscall.SIGPIPE)
	s.startWatching = sync.OnceFunc(func() {
		// Caught rather than ignored, SIGPIPE works as usual in host commands.
		watched := []os.Signal{syscall.SIGPIPE, syscall.SIGTERM, syscall.SIGQUIT, flushMarker}
		for _, sig := range []os.Signal{syscall.SIGINT, syscall.SIGHUP} {
			if !signal.Ignored(sig) { // as in a background job, or under nohup
				watched = append(watched, sig)
			}
		}
		signal.Notify(s.caught, watched...)
		s.watching.Store(true)
		go s.receive()
	})
	s.delay = time.AfterFunc(watchDelay, s.startWatching)
	return s
}

// startWatchingFor installs the signal handlers now, unless the command only reads.
func (s *signals) startWatchingFor(args []string) {
	if s.watching.Load() {
		return
	}
	if len(args) == 0 || !commands.Lookup(args[0]).OnlyLooks(args[1:]) {
		s.startWatching()
	}
}

// stop leaves the handlers in place, as the program is about to end, and removing them takes time.
func (s *signals) stop() {
	s.delay.Stop()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stopped = true
}

func (s *signals) receive() {
	for caught := range s.caught {
		switch sig, _ := caught.(syscall.Signal); sig {
		case syscall.SIGPIPE:
		case flushMarker:
			s.endFlushes()
		default:
			s.handle(sig)
		}
	}
}

func (s *signals) handle(sig syscall.Signal) {
	s.mu.Lock()
	defer s.mu.Unlock()
	fromKeyboard := isFromKeyboard(sig)
	if fromKeyboard && s.session.InProgram() {
		return
	}
	s.cancel()
	if fromKeyboard && s.restore != nil || s.fatal != 0 || s.stopped {
		return
	}
	s.fatal = sig
	wait := gracePeriod
	if !s.running {
		wait = 0
	}
	time.AfterFunc(wait, func() {
		if wait == 0 && s.restore == nil {
			s.session.Report("", errors.New("interrupted between two lines; the earlier lines have finished"))
		}
		_ = s.session.Close() // waits for a rollback
		if s.restore != nil {
			s.restore()
		}
		os.Exit(int(statusFor(sig)))
	})
}

func isFromKeyboard(sig syscall.Signal) bool { return sig == syscall.SIGINT || sig == syscall.SIGQUIT }

func statusFor(sig syscall.Signal) commands.Status { return 128 + commands.Status(sig) }

// context returns the context that the next interrupt ends, or that the last one has ended.
func (s *signals) context() context.Context {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.ctx
}

// setRunning says whether a line is running. A fatal signal then gives it time to end.
func (s *signals) setRunning(running bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.running = running
}

// resume reports whether there has been an interrupt since the last call. Unless that was fatal, lines can run again.
func (s *signals) resume() (interrupted bool) {
	s.flush()
	s.mu.Lock()
	defer s.mu.Unlock()
	interrupted = s.ctx.Err() != nil
	if interrupted && s.fatal == 0 {
		s.renewContext()
	}
	return interrupted
}

// loseTerminal ends the program as SIGHUP does. That signal comes late, or not at all.
func (s *signals) loseTerminal() {
	if s.fatalSignal() == 0 {
		s.session.Report("", fmt.Errorf("leaving, because %w", screen.ErrTerminalLost))
	}
	s.handle(syscall.SIGHUP)
}

// fatalSignal returns the signal that is ending the program, or 0.
func (s *signals) fatalSignal() syscall.Signal {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.fatal
}

// exitStatus turns Interrupted into 128 plus the number of the signal that is ending the program,
// if there is one.
func (s *signals) exitStatus(status commands.Status) commands.Status {
	if sig := s.fatalSignal(); status == commands.Interrupted && sig != 0 {
		return statusFor(sig)
	}
	return status
}
