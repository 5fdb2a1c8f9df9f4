//go:build unix

package shell

import (
	"errors"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"testing"
	"testing/fstest"
	"time"

	"github.com/sfsh-dev/sfsh/commands"
)

// signalsWithLateInterrupt is like watchSignals at a prompt. A Ctrl-C is on its way, and arrives only if it is waited for.
func signalsWithLateInterrupt(t *testing.T, session *commands.Session) *signalHandler {
	s := newSignalHandler(session, func() {})
	s.install = func() {}
	s.installTimer = time.NewTimer(0)
	s.installed.Store(true)
	markers := make(chan os.Signal, 1)
	signal.Notify(markers, flushMarker)
	t.Cleanup(func() {
		signal.Stop(markers)
		close(markers)
	})
	go func() {
		defer close(s.caught)
		for marker := range markers {
			s.caught <- syscall.SIGINT
			s.caught <- marker
		}
	}()
	go s.receive()
	return s
}

func TestEndsWaitForAnInterrupt(t *testing.T) {
	for _, script := range []string{"put - f\n", "cat > f\n", "!echo half > image:f\n", "cat f | tr a-z A-Z > image:f\n", "!true\nrm f\n", "rm f"} {
		var out strings.Builder
		session := commands.NewSession(commands.Config{}, &out, io.Discard)
		r, w, err := os.Pipe()
		if err := errors.Join(err, session.OpenDemo(fstest.MapFS{"f": {Data: []byte("old")}})); err != nil {
			t.Fatal(err)
		}
		_, _ = w.WriteString("half")
		_ = w.Close()
		status := runScript(session, signalsWithLateInterrupt(t, session), strings.NewReader(script), Options{Stdin: r})
		_ = r.Close()
		session.Run(t.Context(), commands.Invocation{Args: []string{"cat", "f"}})
		if status != commands.Interrupted || out.String() != "old" {
			t.Errorf("%q: status %d, and the file holds %q", script, status, out.String())
		}
	}
}

func TestInterruptBetweenLinesIsNotForgotten(t *testing.T) {
	s := signalsWithLateInterrupt(t, commands.NewSession(commands.Config{}, io.Discard, io.Discard))
	if !s.resume() || s.context().Err() != nil {
		t.Error("the interrupt was missed, or it outlasts resume")
	}
}
