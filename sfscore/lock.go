package sfscore

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/sfsh-dev/sfsh/sfscore/internal/disk"
)

const (
	lockTimeout     = 10 * time.Second
	lockNoticeDelay = 250 * time.Millisecond // Options.Waiting is not told of shorter waits
	// The lock is polled, because a blocked system call could not be cancelled.
	// Short pauses let a waiter in between two operations of a busy script.
	lockPollInterval = 2 * time.Millisecond
	// stuckDelay is how long a transaction's function may run on after its context has ended. After that, the callers that wait for it give up.
	stuckDelay = 500 * time.Millisecond
)

// lockMutex locks the image's mutex, unless ctx ends first.
//
// It also gives up if the running transaction's function goes on well after its own context has ended.
// The caller is then probably that very function, which would wait for itself for ever.
func (img *Image) lockMutex(ctx context.Context) error {
	if img.mu.TryLock() {
		return nil
	}
	locked := make(chan struct{})
	gone := make(chan struct{})
	defer close(gone)
	go func() {
		img.mu.Lock()
		select {
		case locked <- struct{}{}:
		case <-gone:
			img.mu.Unlock()
		}
	}()
	ticker := time.NewTicker(stuckDelay)
	defer ticker.Stop()
	var ended *context.Context // that of the running transaction, if it had ended at the last tick
	for {
		select {
		case <-locked:
			return nil
		case <-ctx.Done():
			return ctx.Err()
		case <-ticker.C:
		}
		running := img.running.Load()
		if running == nil || (*running).Err() == nil {
			continue
		}
		if running == ended {
			return (*running).Err()
		}
		ended = running
	}
}

// lock takes the lock that processes share.
func (img *Image) lock(ctx context.Context, exclusive bool) (disk.State, error) {
	start := time.Now()
	waiting := img.opts.Waiting
	for {
		state, err := img.disk.TryLock(exclusive)
		if !errors.Is(err, disk.ErrLocked) {
			return state, disk.WithoutPath(err)
		}
		waited := time.Since(start)
		switch {
		case ctx.Err() != nil:
			return state, ctx.Err()
		case waited >= lockTimeout:
			return state, fmt.Errorf("%w: another program has held the image's lock for %v", ErrBusy, lockTimeout)
		case waited >= lockNoticeDelay && waiting != nil:
			waiting()
			waiting = nil
		}
		time.Sleep(lockPollInterval)
	}
}
