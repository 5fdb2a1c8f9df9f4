package commands_test

import (
	"bytes"
	"context"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/sfsh-dev/sfsh/commands"
)

// An interruptOnChange is a context that ends as soon as test.img has changed.
type interruptOnChange struct {
	context.Context
	cancel func()
	image  []byte
}

func (c interruptOnChange) Err() error {
	if now, _ := os.ReadFile("test.img"); !bytes.Equal(now, c.image) {
		c.cancel()
	}
	return c.Context.Err()
}

func TestInterruptedCommandChangesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	mustRunScript(t, "mkdir d; seq 300000 > d/big; tar cf d.tar d")
	s := commands.NewSession(commands.Config{}, io.Discard, io.Discard)
	run := func(ctx context.Context, line string) commands.Status {
		return s.Run(ctx, commands.Invocation{Args: strings.Fields(line)})
	}
	if run(t.Context(), "mkfs test.img /gap:d/big /f:d/big") != commands.OK || s.Open("test.img") != nil || run(t.Context(), "rm gap") != commands.OK {
		t.Fatal("no image")
	}
	defer func() { _ = s.Close() }()
	image, _ := os.ReadFile("test.img")
	for _, line := range []string{"put d/big /f", "put -r d /", "import d.tar /", "cp f g", "dd if=host:d.tar of=f conv=notrunc", "truncate -s 5M f", "defrag"} {
		ctx, cancel := context.WithCancel(t.Context())
		status := run(interruptOnChange{ctx, cancel, image}, line)
		cancel()
		if now, _ := os.ReadFile("test.img"); status != commands.Interrupted || !bytes.Equal(now, image) {
			t.Fatalf("%s: status %d, or the image changed", line, status)
		}
	}
}
