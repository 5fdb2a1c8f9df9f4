// Package interrupt lets a command wait for a Ctrl-C that is still on its way.
//
// The terminal signals all processes of a job at once, but a signal takes time
// to cancel a context. Meanwhile sfsh can see another of those processes end,
// or its pipe close, and would take half of the output for all of it.
package interrupt

import "context"

type flushKey struct{}

// WithFlush returns a context for which [Flush] calls flush.
func WithFlush(ctx context.Context, flush func()) context.Context {
	return context.WithValue(ctx, flushKey{}, flush)
}

// Flush waits until the signals sent so far have been handled, which may cancel ctx.
// Call it before acting on the end of another process, or of its output.
func Flush(ctx context.Context) {
	if flush, ok := ctx.Value(flushKey{}).(func()); ok {
		flush()
	}
}
