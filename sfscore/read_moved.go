package sfscore

import (
	"slices"
	"sync"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// noteRelocation tells the readers from Open that the contents of a block now lie in
// another. to is layout.Invalid if they are gone, because the block is used again.
func (tx *Tx) noteRelocation(from, to layout.Pos) {
	if tx.hasReaders {
		tx.relocations = append(tx.relocations, move{from, to})
	}
}

// A followingReader is a chainReader that stays right while its transaction moves blocks.
type followingReader struct {
	chainReader
	entry *Entry

	mu      sync.Mutex         // io.ReaderAt allows parallel calls
	seen    int                // how many of the transaction's relocations it has applied
	indexAt map[layout.Pos]int // the place of each block in the file; nil until it is needed
	lost    bool               // some of its blocks are gone
}

func (r *followingReader) ReadAt(p []byte, off int64) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.seen < len(r.tx.relocations) {
		r.follow(r.tx.relocations[r.seen:])
		r.seen = len(r.tx.relocations)
	}
	if r.lost && slices.Contains(r.blocks[off/layout.BlockSize:layout.BlocksFor(off+int64(len(p)))], layout.Invalid) {
		return 0, pathError("read", r.entry.Path(), ErrInvalid.because("the file's blocks were used again since it was opened; open it again"))
	}
	return r.chainReader.ReadAt(p, off)
}

func (r *followingReader) follow(moves []move) {
	if r.indexAt == nil {
		r.blocks = slices.Clone(r.blocks) // the cache may share them
		r.indexAt = make(map[layout.Pos]int, len(r.blocks))
		for i, p := range r.blocks {
			r.indexAt[p] = i
		}
	}
	for _, m := range moves {
		if i, ours := r.indexAt[m.from]; ours {
			delete(r.indexAt, m.from)
			r.indexAt[m.to] = i
			r.blocks[i] = m.to
			r.lost = r.lost || m.to == layout.Invalid
		}
	}
}
