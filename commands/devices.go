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
		return endlessDevice{ctx, zeroReader{}}
	case s.isDevice(ctx, operand, "urandom"), s.isDevice(ctx, operand, "random"):
		var seed [32]byte
		binary.LittleEndian.PutUint64(seed[:], rand.Uint64())
		return endlessDevice{ctx, rand.NewChaCha8(seed)}
	}
	return nil
}

// An endlessDevice is /dev/zero or /dev/urandom. Reading it fails once its context is cancelled.
type endlessDevice struct {
	ctx    context.Context
	source io.Reader
}

func (e endlessDevice) Read(p []byte) (int, error) {
	if err := e.ctx.Err(); err != nil {
		return 0, err
	}
	return e.source.Read(p)
}

// Seek does nothing, because the data is the same kind at every offset.
func (endlessDevice) Seek(int64, int) (int64, error) { return 0, nil }

func (endlessDevice) Close() error { return nil }

type zeroReader struct{}

func (zeroReader) Read(p []byte) (int, error) {
	clear(p)
	return len(p), nil
}
