package commands_test

import (
	"bytes"
	"flag"
	"math/rand/v2"
	"os/exec"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/sfsh-dev/sfsh/commands"
)

// The tests in this package compare sfsh with the programs that it imitates, where those are installed.

var rounds = flag.Int("rounds", 1, "multiply the number of generated cases")

// cases returns how many cases to generate, for a test that usually has n.
func cases(n int) int {
	if testing.Short() {
		n /= 5
	}
	return n * *rounds
}

func needPeer(t *testing.T, name, version string, args ...string) {
	if out, _ := exec.Command(name, args...).CombinedOutput(); !strings.Contains(string(out), version) {
		t.Skipf("%s is not installed", version)
	}
}

// runPeer returns a program's stdout and status.
func runPeer(name string, args ...string) (string, int) {
	cmd := exec.Command(name, args...)
	cmd.Env = append(cmd.Environ(), "LC_ALL=C")
	out, _ := cmd.Output()
	return string(out), cmd.ProcessState.ExitCode()
}

func mustRunScript(t *testing.T, script string) {
	t.Helper()
	if out, err := exec.Command("sh", "-ec", script).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", script, err, out)
	}
}

type session struct {
	*commands.Session
	t              *testing.T
	stdout, stderr bytes.Buffer
}

func newSession(t *testing.T, content fstest.MapFS) *session {
	s := &session{t: t}
	s.Session = commands.NewSession(commands.Config{}, &s.stdout, &s.stderr)
	if err := s.OpenDemo(content); err != nil {
		t.Fatal(err)
	}
	return s
}

func (s *session) run(args ...string) (string, int) {
	s.stdout.Reset()
	s.stderr.Reset()
	status := s.Run(s.t.Context(), commands.Invocation{Args: args})
	return s.stdout.String(), int(status)
}

// compose joins up to most pieces.
func compose(r *rand.Rand, pieces []string, most int) (text string) {
	for range 1 + r.IntN(most) {
		text += pieces[r.IntN(len(pieces))]
	}
	return text
}

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("slow; run without -short")
	}
}
