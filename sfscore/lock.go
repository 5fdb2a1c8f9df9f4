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
)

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
