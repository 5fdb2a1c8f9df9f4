package commands

import (
	"context"
	"encoding/binary"
	"io"
	"math/rand/v2"
	"path"
	"strings"
)

// People use /dev/null, /dev/zero and /dev/urandom out of habit. In an image
// without a /dev, those paths can mean nothing else.

// isDevice reports whether an operand names the given file in /dev.
func (s *Session) isDevice(ctx context.Context, operand, name string) bool {
	return strings.HasSuffix(operand, name) && path.Clean(operand) == "/dev/"+name && !s.exists(ctx, "/dev")
}

// device returns the contents of the device that an operand names, or nil if it names none.
func (s *Session) device(ctx context.Context, operand string) io.ReadCloser {
	switch {
	case s.isDevice(ctx, operand, "null"):
		return io.NopCloser(strings.NewReader(""))
	case s.isDevice(ctx, operand, "zero"):
		return endless{ctx, zeroReader{}}
	case s.isDevice(ctx, operand, "urandom"), s.isDevice(ctx, operand, "random"):
		var seed [32]byte
		binary.LittleEndian.PutUint64(seed[:], rand.Uint64())
		return endless{ctx, rand.NewChaCha8(seed)}
	}
	return nil
}

// An endless reader ends when its context does.
type endless struct {
	ctx    context.Context
	source io.Reader
}

func (e endless) Read(p []byte) (int, error) {
	if err := e.ctx.Err(); err != nil {
		return 0, err
	}
	return e.source.Read(p)
}

// Seek has nothing to do, as one place is like any other.
func (endless) Seek(int64, int) (int64, error) { return 0, nil }

func (endless) Close() error { return nil }

type zeroReader struct{}

func (zeroReader) Read(p []byte) (int, error) {
	clear(p)
	return len(p), nil
}
