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

// gracePeriod is how long sfsh waits for a cancelled command before it exits. A command that takes
// longer is blocked on a stream. Such a command has no open transaction, so it is safe to exit.
const gracePeriod = time.Second

// handlerDelay is how long a read-only command runs before the signal handlers are installed. Most commands
// end sooner, and installing the handlers would add a tenth to their time.
const handlerDelay = 10 * time.Millisecond

// A signalHandler cancels the running line on Ctrl-C. On a fatal signal, such as SIGTERM, it also
// closes the image and restores the terminal before the program exits.
type signalHandler struct {
	session         *commands.Session
	restoreTerminal func() // gives the terminal its modes back; nil unless at a prompt
	caught          chan os.Signal
	install         func() // calls signal.Notify; only the first call does anything
	installed       atomic.Bool
	installTimer    *time.Timer

	mu sync.Mutex
	// ctx is cancelled by an interrupt, whether or not a line is running. It stays cancelled until resume.
	ctx     context.Context
	cancel  context.CancelFunc
	running bool            // a line is running
	stopped bool            // all commands have run, so a signal no longer changes the exit status
	flushes []chan struct{} // closed when the next flushMarker arrives
	fatal   syscall.Signal  // the signal that is ending the program, or 0
}

func newSignalHandler(session *commands.Session, restoreTerminal func()) *signalHandler {
	s := &signalHandler{session: session, restoreTerminal: restoreTerminal, caught: make(chan os.Signal, 8)}
	s.renewContext()
	return s
}

func (s *signalHandler) renewContext() {
	s.ctx, s.cancel = context.WithCancel(commands.WithSignalFlush(context.Background(), s.flush))
}

func watchSignals(session *commands.Session, restoreTerminal func()) *signalHandler {
	s := newSignalHandler(session, restoreTerminal)
	// Writing to a closed stdout must return an error, and not kill the program.
	signal.Ignore(syscall.SIGPIPE)
	s.install = sync.OnceFunc(func() {
		// From here on SIGPIPE is caught, not ignored, because host commands would inherit an ignored signal.
		watched := []os.Signal{syscall.SIGPIPE, syscall.SIGTERM, syscall.SIGQUIT, flushMarker}
		for _, sig := range []os.Signal{syscall.SIGINT, syscall.SIGHUP} {
			if !signal.Ignored(sig) { // as in a background job, or under nohup
				watched = append(watched, sig)
			}
		}
		signal.Notify(s.caught, watched...)
		s.installed.Store(true)
		go s.receive()
	})
	s.installTimer = time.AfterFunc(handlerDelay, s.install)
	return s
}

// installFor installs the signal handlers now, unless the command only reads.
func (s *signalHandler) installFor(args []string) {
	if s.installed.Load() {
		return
	}
	if len(args) == 0 || !commands.Lookup(args[0]).OnlyLooks(args[1:]) {
		s.install()
	}
}

// stop is called when all commands have run. It leaves the handlers in place, because the program is about to end and removing them takes time.
func (s *signalHandler) stop() {
	s.installTimer.Stop()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stopped = true
}

func (s *signalHandler) receive() {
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

func (s *signalHandler) handle(sig syscall.Signal) {
	s.mu.Lock()
	defer s.mu.Unlock()
	fromKeyboard := isFromKeyboard(sig)
	if fromKeyboard && s.session.InProgram() {
		return
	}
	s.cancel()
	atPrompt := s.restoreTerminal != nil
	alreadyEnding := s.fatal != 0 || s.stopped
	if fromKeyboard && atPrompt || alreadyEnding {
		return
	}
	s.fatal = sig
	wait := gracePeriod
	if !s.running {
		wait = 0
	}
	time.AfterFunc(wait, func() {
		if wait == 0 && !atPrompt {
			s.session.Report("", errors.New("interrupted between two lines; the earlier lines have finished"))
		}
		_ = s.session.Close() // waits for a rollback
		if atPrompt {
			s.restoreTerminal()
		}
		os.Exit(int(statusFor(sig)))
	})
}

func isFromKeyboard(sig syscall.Signal) bool { return sig == syscall.SIGINT || sig == syscall.SIGQUIT }

func statusFor(sig syscall.Signal) commands.Status { return 128 + commands.Status(sig) }

// context returns the context for running a line. After an interrupt it is already cancelled.
func (s *signalHandler) context() context.Context {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.ctx
}

// setRunning says whether a line is running. A fatal signal then gives it time to end.
func (s *signalHandler) setRunning(running bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.running = running
}

// resume reports whether there has been an interrupt since the last call. Unless that signal was fatal,
// it makes a new context, so that lines can run again.
func (s *signalHandler) resume() (interrupted bool) {
	s.flush()
	s.mu.Lock()
	defer s.mu.Unlock()
	interrupted = s.ctx.Err() != nil
	if interrupted && s.fatal == 0 {
		s.renewContext()
	}
	return interrupted
}

// exitForLostTerminal ends the program as SIGHUP does. A closed terminal may send that signal late, or not at all.
func (s *signalHandler) exitForLostTerminal() {
	if s.fatalSignal() == 0 {
		s.session.Report("", fmt.Errorf("leaving, because %w", screen.ErrTerminalLost))
	}
	s.handle(syscall.SIGHUP)
}

// fatalSignal returns the signal that is ending the program, or 0.
func (s *signalHandler) fatalSignal() syscall.Signal {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.fatal
}

// exitStatus turns Interrupted into 128 plus the number of the signal that is ending the program,
// if there is one.
func (s *signalHandler) exitStatus(status commands.Status) commands.Status {
	if sig := s.fatalSignal(); status == commands.Interrupted && sig != 0 {
		return statusFor(sig)
	}
	return status
}
