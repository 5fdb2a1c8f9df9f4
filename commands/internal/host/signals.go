package host

import "context"

// The terminal signals all processes of a job at once, but a signal takes time
// to cancel a context. Meanwhile sfsh can see another of those processes end,
// or its pipe close, and would take half of the output for all of it.

type flushKey struct{}

// WithSignalFlush returns a context for which [FlushSignals] calls flush.
func WithSignalFlush(ctx context.Context, flush func()) context.Context {
	return context.WithValue(ctx, flushKey{}, flush)
}

// FlushSignals waits until the signals sent so far have been handled, which may cancel ctx.
// Call it before acting on the end of another process, or of its output.
func FlushSignals(ctx context.Context) {
	if flush, ok := ctx.Value(flushKey{}).(func()); ok {
		flush()
	}
}
