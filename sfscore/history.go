package sfscore

import (
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"slices"

	"github.com/sfsh-dev/sfsh/sfscore/internal/disk"
)

// The reasons for which [History.Undo] refuses.
var (
	ErrNoHistory = errors.New("nothing to undo")
	ErrChanged   = errors.New("another program has changed the image")
	ErrUnmarked  = errors.New("the latest changes are not marked as a step")
)

var errTooMuch = errors.New("the change is too large for the undo history")

// An unmarkedError matches ErrChanged too, which is what programs from before ErrUnmarked test for.
type unmarkedError struct{}

func (unmarkedError) Error() string   { return ErrUnmarked.Error() + "; call Mark first" }
func (unmarkedError) Unwrap() []error { return []error{ErrUnmarked, ErrChanged} }

// A History keeps the bytes that an image's changes overwrote, in steps that
// can be taken back.
type History struct {
	img   *Image
	limit int
	seed  maphash.Seed

	// The rest is guarded by the image's mutex.
	open  step // the changes since the last mark
	steps []step
	size  int // of the steps' logs
}

type step struct {
	label   string
	log     disk.Log
	after   uint64 // the hash of the whole image
	undoErr error  // why it cannot be taken back
}

// KeepHistory starts a history of the image's changes, in place of any earlier
// one. It forgets the oldest steps to stay within limit bytes.
func (img *Image) KeepHistory(limit int) *History {
	img.mu.Lock()
	defer img.mu.Unlock()
	img.history = &History{img: img, limit: limit, seed: maphash.MakeSeed()}
	return img.history
}

func (h *History) record(log disk.Log) {
	h.open.log.Append(log)
	for len(h.steps) > 0 && h.size+h.open.log.Size() > h.limit {
		h.size -= h.steps[0].log.Size()
		h.steps[0] = step{} // frees its log
		h.steps = h.steps[1:]
	}
	if h.open.log.Size() > h.limit {
		h.open = step{undoErr: errTooMuch}
	}
}

// noteOutsideChange notes that another program has changed the image.
func (h *History) noteOutsideChange() {
	if h.open.log.Size() > 0 {
		h.open.undoErr = ErrChanged
	}
}

// Track records all changes to the image's file, until stop is called, as if this Image had made them. So [Build],
// or a change through a second Image, can be undone too. It keeps a copy of the image meanwhile.
func (h *History) Track(ctx context.Context) (stop func() error, err error) {
	var before []byte
	var whole bool
	err = h.img.transact(ctx, reading|raw, func(tx *Tx) (err error) {
		whole = tx.journal.Size() <= maxPadding
		before, err = h.contents(tx)
		return err
	})
	if err != nil {
		return nil, err
	}
	return func() error {
		return h.img.transact(context.WithoutCancel(ctx), reading|raw, func(tx *Tx) error {
			after, err := h.contents(tx)
			if err != nil {
				return err
			}
			h.record(disk.LogOfChange(before, after))
			if !whole && len(after) != len(before) {
				h.open.undoErr = errTooMuch
			}
			return nil
		})
	}, nil
}

// contents returns the image's bytes, up to maxPadding.
func (h *History) contents(tx *Tx) ([]byte, error) {
	data := make([]byte, min(tx.journal.Size(), maxPadding))
	_, err := h.img.disk.ReadAt(data, 0)
	return data, pathError("read", h.img.name, disk.WithoutPath(err))
}

// Mark makes one step of the changes since the last mark, if there are any.
// That costs a read of the whole image.
func (h *History) Mark(label string) error {
	h.img.mu.Lock()
	idle := h.open.log.Size() == 0 && h.open.undoErr == nil
	h.img.mu.Unlock()
	if idle {
		return nil
	}
	return h.img.transact(context.Background(), reading|raw, func(tx *Tx) (err error) {
		s := h.open
		s.label = label
		if s.after, err = h.hash(tx); err == nil {
			h.steps = append(h.steps, s)
			h.size += s.log.Size()
			h.open = step{}
		}
		return err
	})
}

func (h *History) hash(tx *Tx) (uint64, error) {
	var sum maphash.Hash
	sum.SetSeed(h.seed)
	// No step can have changed bytes far past the data area.
	_, err := io.Copy(&sum, io.NewSectionReader(h.img.disk, 0, min(tx.journal.Size(), maxPadding)))
	return sum.Sum64(), pathError("read", h.img.name, disk.WithoutPath(err))
}

// Undo gives the image the exact bytes that it had before the last marked
// step, and returns that step's label. The image must be just as the step left
// it. Otherwise Undo refuses with [ErrChanged]. If this Image has changed it,
// and no other program, the error matches [ErrUnmarked] too.
func (h *History) Undo(ctx context.Context) (label string, err error) {
	err = h.img.transact(ctx, writing|raw, func(tx *Tx) error {
		if len(h.steps) == 0 {
			return ErrNoHistory
		}
		s := h.steps[len(h.steps)-1]
		now, err := h.hash(tx)
		if err != nil {
			return err
		}
		unmarked := h.open.log.Size() > 0 || h.open.undoErr != nil
		if unmarked && !errors.Is(h.open.undoErr, ErrChanged) && now != s.after {
			return unmarkedError{}
		}
		if now != s.after {
			s.undoErr = ErrChanged
		}
		if s.undoErr != nil {
			return fmt.Errorf("%w since %q", s.undoErr, s.label)
		}
		if err := tx.journal.Revert(s.log); err != nil {
			return pathError("undo", h.img.name, err)
		}
		label = s.label
		h.size -= s.log.Size()
		tx.undoing = true
		h.steps = slices.Delete(h.steps, len(h.steps)-1, len(h.steps))
		h.open = step{} // any unmarked changes cancelled each other out
		return nil
	})
	return label, err
}
