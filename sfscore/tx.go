package sfscore

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io/fs"

	"github.com/sfsh-dev/sfsh/sfscore/internal/disk"
	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// A Tx is one locked visit to an image. It is valid until the function that
// received it returns, and is not safe for concurrent use.
//
// A method that refuses (a bad name, no space) has changed nothing, and the
// transaction can go on. After an I/O error it can only fail.
type Tx struct {
	img      *Image
	journal  *disk.Journal // nil once the transaction is over
	writable bool
	undoing  bool  // its writes are no step of the history
	failure  error // set when a change stopped halfway

	header  layout.Header // with this transaction's changes
	stored  layout.Header // as on disk
	root    *Entry
	dirs    map[layout.Pos]*directory // the subdirectories read so far, by first block
	rootDir *directory
	alloc   allocator

	dirtyLinks []layout.Pos
	dirtyDirs  []*directory

	checking   bool               // reads belong to a check, which the trace says
	unreadable map[int64]*Finding // files that a check found unreadable, by slot offset; nil before a check
	lastFound  string             // see sameWords
	linked     *[layout.Blocks]uint8
}

// View runs fn with the image locked against writers. fn must not call the
// image's own methods, nor wait for anything slow.
func (img *Image) View(ctx context.Context, fn func(*Tx) error) error {
	return img.transact(ctx, false, fn)
}

// Update runs fn with the image locked against everyone else, and writes its
// changes. If fn or a write fails or ctx is cancelled, the image gets its
// earlier bytes back. fn must not call the image's own methods, nor wait for
// anything slow.
//
// An image with structural damage gives a [DamageError], unless it was opened
// with Force.
func (img *Image) Update(ctx context.Context, fn func(*Tx) error) error {
	return img.transact(ctx, true, func(tx *Tx) error {
		if err := tx.checkWritable(); err != nil {
			return err
		}
		return fn(tx)
	})
}

func (img *Image) transact(ctx context.Context, write bool, fn func(*Tx) error) (err error) {
	img.mu.Lock()
	defer img.mu.Unlock()
	if img.disk == nil {
		return pathError("open", img.name, fs.ErrClosed)
	}
	state, err := img.lock(ctx, write)
	if err != nil {
		return pathError("lock", img.name, err)
	}
	defer img.deliverTrace()
	defer img.disk.Unlock()
	if write {
		if err := img.writeRefusal(); err != nil {
			return pathError("write", img.name, err)
		}
	}
	tx, err := img.begin(ctx, state, write)
	if err != nil {
		return pathError("read", img.name, err)
	}

	committed := false
	defer func() { err = tx.end(committed, err) }() // a panic in fn rolls back too
	if err = fn(tx); err == nil && write {
		err = pathError("write", img.name, tx.flush())
	}
	committed = err == nil
	return err
}

func (img *Image) begin(ctx context.Context, state disk.State, write bool) (*Tx, error) {
	tx := &Tx{img: img, writable: write, dirs: map[layout.Pos]*directory{}}
	tx.journal = disk.NewJournal(ctx, img.disk, state.Size, img.opts.Sync, tx.tracer())
	if img.header == nil {
		img.header = make([]byte, layout.DataOffset)
	}
	start := img.header[:min(state.Size, layout.DataOffset)]
	if err := tx.journal.Read(start, 0); err != nil {
		return nil, err
	}
	if err := checkHeader(start, state.Size); err != nil {
		return nil, err
	}

	newHead := !bytes.Equal(img.header, img.stored)
	if newHead {
		img.detected = layout.Detect(img.header)
		img.stored, img.header = img.header, img.stored
	}
	if newHead && write {
		img.header = append(img.header[:0], img.stored...)
	}
	changedOutside := newHead || state != img.state
	img.vetted = img.vetted && !newHead && state.Unchanged(img.state)
	img.state = state
	if changedOutside && img.history != nil {
		img.history.noteOutsideChange()
	}

	edition := img.detected
	if img.opts.Edition != Auto {
		edition = img.opts.Edition.layout()
	}
	if tx.resetView(edition); !newHead && !write {
		tx.linked = img.linked
	}
	return tx, nil
}

// resetView starts the transaction's picture of the image afresh.
func (tx *Tx) resetView(edition layout.Edition) {
	tx.stored = layout.Header{Bytes: tx.img.stored, Edition: edition}
	if tx.header = tx.stored; tx.writable {
		tx.header.Bytes = tx.img.header
	}
	tx.rootDir = &directory{tx: tx, slots: tx.header.Root(), stored: tx.stored.Root()}
	tx.root = &Entry{size: layout.DirFlag, dir: tx.rootDir, slot: -1, offset: layout.RootOffset}
	tx.rootDir.owner = tx.root
	tx.unreadable, tx.linked = nil, nil
	clear(tx.dirs)
}

// end rolls back unless the transaction committed, and returns its final error.
func (tx *Tx) end(committed bool, err error) error {
	img, journal := tx.img, tx.journal
	wrote := journal.Wrote()
	if wrote && !committed {
		img.vetted = false
		if failure := journal.Rollback(); failure != nil {
			err = fmt.Errorf("%w; taking the change back failed too (%w), so it is partly made: run fsck --repair", err, failure)
		}
		// The next transaction must not take the rollback for another program's work.
		_, _ = img.disk.ReadAt(img.stored, 0)
	}
	if img.linked = nil; !tx.writable {
		img.linked = tx.linked
	}
	tx.journal, tx.dirs, tx.unreadable = nil, nil, nil // entries keep tx alive, and should not keep all this
	log := journal.Close()
	if wrote {
		img.state, _ = img.disk.State() // an unknown state only costs a check
		if img.history != nil && committed && !tx.undoing {
			img.history.record(log)
		}
	}
	return err
}

// checkWritable refuses to write into structural damage.
func (tx *Tx) checkWritable() error {
	if tx.img.vetted {
		return nil
	}
	if err := tx.checkEdition(); err != nil {
		return err
	}
	findings, err := tx.findFaults()
	if err != nil {
		return pathError("check", tx.img.name, err)
	}
	for _, f := range findings {
		if !f.Fault.StopsWrites() {
			continue
		}
		if tx.img.opts.Force {
			return nil
		}
		return pathError("write", tx.img.name, fmt.Errorf("refusing to write: %s: %w", f.Path(), &DamageError{f.Finding}))
	}
	tx.img.vetted = true
	return nil
}

// checkEdition refuses to write in a chosen edition when the image is sound in the other.
func (tx *Tx) checkEdition() error {
	chosen, detected := tx.header.Edition, tx.img.detected
	if chosen == detected || tx.img.opts.Force {
		return nil
	}
	tx.resetView(detected)
	findings, err := tx.findFaults()
	tx.resetView(chosen)
	if err == nil && len(findings) == 0 {
		err = fmt.Errorf("%w: this is a sound %s image, and writing it as %s would destroy it",
			ErrInvalid, editionOf(detected), editionOf(chosen))
	}
	return pathError("write", tx.img.name, err)
}

// checkUsable reports why the transaction cannot read, or write.
func (tx *Tx) checkUsable(write bool) error {
	switch {
	case tx.journal == nil:
		return fs.ErrClosed
	case write && !tx.writable:
		return cmp.Or(tx.img.writeRefusal(), error(ErrReadOnly))
	}
	return tx.failure
}

// fail dooms the transaction if err is not nil, and returns err.
func (tx *Tx) fail(err error) error {
	if tx.failure == nil {
		tx.failure = err
	}
	return err
}

// Edition returns the edition that the image is read in.
func (tx *Tx) Edition() Edition { return editionOf(tx.header.Edition) }

// pos decodes a stored block number.
func (tx *Tx) pos(n layout.Number) layout.Pos { return tx.header.Edition.Pos(n) }

// number encodes a block position or marker.
func (tx *Tx) number(p layout.Pos) layout.Number { return tx.header.Edition.Number(p) }
