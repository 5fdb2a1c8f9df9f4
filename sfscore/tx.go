package sfscore

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"

	"github.com/sfsh-dev/sfsh/sfscore/internal/disk"
	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// A Tx is a transaction: access to an image under its lock. It is valid until the function that
// received it returns, and is not safe for concurrent use.
//
// A method that refuses (a bad name, no space) has changed nothing, and the
// transaction can go on. After an I/O error it can only fail.
type Tx struct {
	img         *Image
	journal     *disk.Journal // nil once the transaction is over
	writable    bool
	undoing     bool  // its writes are no step of the history
	repairing   bool  // the image is damaged, and blocks move only where the repair says so
	blocksMoved bool  // to make room for a directory; see refresh
	failure     error // set when a change stopped halfway

	header  layout.Header // with this transaction's changes
	stored  layout.Header // as on disk
	root    *Entry
	dirs    map[layout.Pos]*directory // the subdirectories read so far, by first block
	rootDir *directory
	alloc   allocator

	hasReaders  bool   // Open was called
	relocations []move // since then; see noteRelocation

	dirtyLinks []layout.Pos
	dirtyDirs  []*directory

	cache *cache
	// knownDamage is the result of the last check in this transaction, or nil if there was none.
	knownDamage     damageIndex
	signatureDamage *signatureDamage // nil if the image has its signature
	firstBlocks     *blockSet        // see startsEntry; nil until it is needed
}

// View runs fn with the image locked against writers. fn must not call the
// image's own methods or use its FS, nor wait for anything slow. Such a call
// would wait for fn itself, and fails with ctx's error soon after ctx ends.
func (img *Image) View(ctx context.Context, fn func(*Tx) error) error {
	return img.transact(ctx, reading, fn)
}

// Update runs fn with the image locked against everyone else, and writes its
// changes. If fn or a write fails or ctx is cancelled, the image gets its
// earlier bytes back. fn has the same limits as in [Image.View].
//
// An image with structural damage gives a [DamageError], unless it was opened
// with Force.
func (img *Image) Update(ctx context.Context, fn func(*Tx) error) error {
	return img.transact(ctx, writing, func(tx *Tx) error {
		if tx.signatureDamage != nil {
			return pathError("write", img.name, tx.signatureDamage.err())
		}
		if err := tx.checkWritable(); err != nil {
			return err
		}
		return fn(tx)
	})
}

// A txMode says what a transaction does.
type txMode uint8

const (
	reading txMode = 0
	writing txMode = 1
	raw     txMode = 2 // it deals in bytes, and so needs no signature
)

func (img *Image) transact(ctx context.Context, mode txMode, fn func(*Tx) error) (err error) {
	write := mode&writing != 0
	if err := img.lockMutex(ctx); err != nil {
		return pathError("lock", img.name, err)
	}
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
	tx, err := img.begin(ctx, state, mode)
	if err != nil {
		return pathError("read", img.name, err)
	}

	committed := false
	defer func() { err = tx.end(committed, err) }() // a panic in fn rolls back too
	err = tx.run(ctx, fn)
	if err == nil && write {
		err = pathError("write", img.name, tx.flush())
	}
	committed = err == nil
	return err
}

// run calls fn. Meanwhile it publishes ctx in img.running, for the callers that wait for the image.
func (tx *Tx) run(ctx context.Context, fn func(*Tx) error) error {
	tx.img.running.Store(&ctx)
	defer tx.img.running.Store(nil)
	return fn(tx)
}

func (img *Image) begin(ctx context.Context, state disk.State, mode txMode) (*Tx, error) {
	write := mode&writing != 0
	tx := &Tx{img: img, cache: &img.cache, writable: write}
	tx.journal = disk.NewJournal(ctx, img.disk, state.Size, img.opts.Sync, tx.tracer())
	if img.header == nil {
		img.header = make([]byte, layout.DataOffset)
	}
	start := img.header[:min(state.Size, layout.DataOffset)]
	if err := tx.journal.Read(start, 0); err != nil {
		return nil, err
	}
	headerErr := checkHeader(start, state.Size)
	if state.Size < layout.DataOffset {
		return nil, headerErr
	}
	changedOutside := img.cache.refresh(img.header, state)
	if changedOutside {
		img.revision++
		img.patchedSignature = false
	}
	if write {
		img.revision++
	}
	if changedOutside && img.history != nil {
		img.history.noteOutsideChange()
	}

	edition := img.cache.edition
	if img.opts.Edition != Auto {
		edition = img.opts.Edition.layout()
	}
	tx.readRoot(edition)
	acceptAnyHeader := img.patchedSignature || img.opts.Mend && img.opts.Force
	if headerErr == nil {
		return tx, nil
	}
	if mode&raw != 0 && (acceptAnyHeader || tx.isPlainlySFS()) {
		return tx, nil
	}
	tx.signatureDamage = tx.findSignatureDamage()
	switch {
	case tx.signatureDamage == nil:
		return nil, headerErr
	case !img.opts.Force:
		return nil, tx.signatureDamage.err()
	}
	tx.signatureDamage.undo(tx)
	return tx, nil
}

// readRoot gives the transaction its header and root directory, and no other directory yet.
func (tx *Tx) readRoot(edition layout.Edition) {
	tx.header = layout.Header{Bytes: tx.img.header, Edition: edition}
	tx.stored = layout.Header{Bytes: tx.cache.header, Edition: edition}
	tx.rootDir = &directory{tx: tx, slots: tx.header.Root(), stored: tx.stored.Root()}
	tx.root = &Entry{size: layout.DirFlag, dir: tx.rootDir, slot: -1, offset: layout.RootOffset}
	tx.rootDir.owner = tx.root
	tx.dirs = map[layout.Pos]*directory{}
}

// startOver forgets all that the transaction has read and concluded. Its changes must have been flushed.
func (tx *Tx) startOver(edition layout.Edition) {
	tx.cache.drop()
	tx.knownDamage = nil
	tx.firstBlocks = nil
	tx.readRoot(edition)
}

// end rolls back unless the transaction committed, and returns its final error.
func (tx *Tx) end(committed bool, err error) error {
	img := tx.img
	wrote := tx.journal.Wrote()
	if wrote && !committed {
		if failure := tx.journal.Rollback(); failure != nil {
			err = fmt.Errorf("%w; the rollback failed too (%w), so the change is only partly made: run fsck --repair", err, failure)
		}
		// The next transaction must not take the rollback for another program's work.
		_, _ = img.disk.ReadAt(img.cache.header, 0)
	}
	abandonedChanges := !committed && (wrote || len(tx.dirtyLinks) > 0)
	if abandonedChanges || tx.undoing {
		img.cache.drop()
	}
	log := tx.journal.Close()
	if wrote {
		img.cache.state, _ = img.disk.State() // an unknown state only drops the cache
	}
	if wrote && committed && !tx.undoing && img.history != nil {
		img.history.record(log)
	}

	// An Entry keeps its transaction in memory, so release what the transaction no longer needs.
	tx.journal = nil
	tx.dirs = nil
	tx.knownDamage = nil
	return err
}

// checkUsable returns an error unless the transaction can still read, and write if that is asked.
func (tx *Tx) checkUsable(write bool) error {
	switch {
	case tx.journal == nil:
		return fs.ErrClosed
	case write && !tx.writable:
		return cmp.Or(tx.img.writeRefusal(), error(ErrReadOnly))
	}
	return tx.failure
}

// fail records err, after which the transaction can only roll back. It returns err, which may be
// nil.
func (tx *Tx) fail(err error) error {
	if tx.failure == nil {
		tx.failure = err
	}
	return err
}

// Edition returns the edition that the image is read in.
func (tx *Tx) Edition() Edition { return editionOf(tx.header.Edition) }

// Revision tells a caller whether what it read in an earlier transaction still
// holds. It goes up by one for each transaction that may write, this one
// included, and by one whenever another program is seen to have changed the image.
func (tx *Tx) Revision() uint64 { return tx.img.revision }

// pos decodes a stored block number.
func (tx *Tx) pos(n layout.Number) layout.Pos { return tx.header.Edition.Pos(n) }

// number encodes a block position or marker.
func (tx *Tx) number(p layout.Pos) layout.Number { return tx.header.Edition.Number(p) }
