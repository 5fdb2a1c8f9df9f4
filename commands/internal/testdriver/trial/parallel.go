package trial

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// InOrder runs work for 0 up to count on all cores, and passes the results to use in that order.
// So nothing depends on which finishes first. It stops at the first error.
func InOrder[T any](ctx context.Context, count int, work func(ctx context.Context, i int) T, use func(i int, result T) error) error {
	ctx, cancel := context.WithCancel(ctx)
	var workers sync.WaitGroup
	defer workers.Wait()
	defer cancel()

	results := make([]chan T, count)
	for i := range results {
		results[i] = make(chan T, 1)
	}
	var next atomic.Int64
	// A worker often waits for its driver, so there is one more than there are cores.
	for range min(runtime.GOMAXPROCS(0)+1, maxWorkers, count) {
		workers.Go(func() {
			for i := int(next.Add(1) - 1); i < count && ctx.Err() == nil; i = int(next.Add(1) - 1) {
				results[i] <- work(ctx, i)
			}
		})
	}
	for i, ready := range results {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case result := <-ready:
			if err := use(i, result); err != nil {
				return err
			}
		}
	}
	return nil
}

// maxWorkers bounds the processes to start. With more, starting them takes longer than their work.
const maxWorkers = 32
