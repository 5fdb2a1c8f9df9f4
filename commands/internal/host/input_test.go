package host_test

import (
	"context"
	"errors"
	"os"
	"testing"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
)

func TestEndOfInputWaitsForAnInterrupt(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = r.Close() }()
	_, err = w.WriteString("half")
	if err := errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	job := &host.Job{Ctx: host.WithSignalFlush(ctx, cancel)}
	if data, err := host.ReadAll(job.Interruptible(r)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %q and %v, want the read to be cancelled", data, err)
	}
}
