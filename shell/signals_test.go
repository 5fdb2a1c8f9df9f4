//go:build unix

package shell

import (
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"testing"

	"github.com/sfsh-dev/sfsh/commands"
)

// promptSignals is like watchSignals at a prompt, but leaves the test's real signals alone.
func promptSignals(t *testing.T) *signals {
	s := &signals{
		session: commands.NewSession(commands.Config{}, io.Discard, io.Discard),
		restore: func() {},
		caught:  make(chan os.Signal, 8),
	}
	s.watching.Store(true)
	signal.Notify(s.caught, flushMarker)
	t.Cleanup(func() {
		signal.Stop(s.caught)
		close(s.caught)
	})
	go s.receive()
	return s
}

func TestFlushHandlesEarlierSignals(t *testing.T) {
	s := promptSignals(t)
	for range 20 {
		ctx, done := s.context()
		s.flush()
		if ctx.Err() != nil {
			t.Fatal("a flush alone cancelled the line")
		}
		s.caught <- syscall.SIGINT
		s.flush()
		if ctx.Err() == nil {
			t.Fatal("the flush came back before the signal was handled")
		}
		done()
	}
}

func TestEndOfScriptWaitsForAnInterrupt(t *testing.T) {
	s := promptSignals(t)
	ctx, done := s.context()
	defer done()
	s.caught <- syscall.SIGINT
	_, err := io.ReadAll(flushingReader{strings.NewReader("rm -r /do"), s})
	if err != nil || ctx.Err() == nil {
		t.Errorf("got %v, or the end came before the signal", err)
	}
}
