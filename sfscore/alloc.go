package sfscore

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// freeSpace is what is known about the free blocks. It carries over between operations, in the cache.
type freeSpace struct {
	counted    bool
	free       int
	lowest     layout.Pos // no available block lies below
	lowestPair layout.Pos // no available pair starts below
}

// madeAvailable notes that block p can be allocated again.
func (s *freeSpace) madeAvailable(p layout.Pos) {
	s.lowest = min(s.lowest, p)
	s.lowestPair = min(s.lowestPair, max(p-1, 0))
}

// An allocator is the part of choosing blocks that lasts for one transaction.
type allocator struct {
	// freedUnflushed counts the free blocks that the disk still shows as used.
	// Reusing one before the next flush would overwrite live data.
	freedUnflushed int
	lowestFreed    layout.Pos // of those
	random         *rand.PCG  // nil for first fit
}

// allocationsFlushed makes the blocks available that the transaction has freed.
func (tx *Tx) allocationsFlushed() {
	if tx.alloc.freedUnflushed > 0 {
		tx.cache.space.madeAvailable(tx.alloc.lowestFreed)
		tx.alloc.freedUnflushed = 0
	}
}

// randomBelow returns a random number below n. It uses only the generator's raw output, which Go
// specifies, so that a seed gives the same image on every platform.
func (a *allocator) randomBelow(n int) int { return int(a.random.Uint64() % uint64(n)) }

// Scatter makes the rest of the transaction choose slots and blocks at random
// rather than lowest first. The same seed gives the same choices on every platform.
func (tx *Tx) Scatter(seed uint32) { tx.alloc.random = rand.NewPCG(uint64(seed), 0) }

func (tx *Tx) freeBlocks() int {
	space := &tx.cache.space
	if !space.counted {
		space.free = tx.header.CountFree()
		space.counted = true
	}
	return space.free
}

func (tx *Tx) available(p layout.Pos) bool {
	return tx.header.Next(p) == layout.Free && tx.stored.Next(p) == layout.Free
}

// setNext changes the table entry of block p.
func (tx *Tx) setNext(p, next layout.Pos) {
	tx.freeBlocks() // counts them before the change
	old := tx.header.Next(p)
	usedOnDisk := tx.stored.Next(p) != layout.Free
	switch {
	case old == layout.Free && next != layout.Free:
		tx.noteRelocation(p, layout.Invalid)
		tx.cache.space.free--
		if usedOnDisk {
			tx.alloc.freedUnflushed--
		}
	case old != layout.Free && next == layout.Free:
		tx.noteFreed(p, usedOnDisk)
	}
	tx.header.SetNext(p, next)
	tx.dirtyLinks = append(tx.dirtyLinks, p)
	tx.cache.linkCounts = nil
	tx.cache.chains.linkChanged(p, old)
}

func (tx *Tx) noteFreed(p layout.Pos, usedOnDisk bool) {
	tx.cache.space.free++
	if !usedOnDisk {
		tx.cache.space.madeAvailable(p)
		return
	}
	if tx.alloc.freedUnflushed == 0 || p < tx.alloc.lowestFreed {
		tx.alloc.lowestFreed = p
	}
	tx.alloc.freedUnflushed++
}

// link makes a chain of blocks.
func (tx *Tx) link(blocks []layout.Pos) {
	tx.dirtyLinks = slices.Grow(tx.dirtyLinks, len(blocks))
	for i, p := range blocks {
		tx.setNext(p, firstOf(blocks[i+1:]))
	}
}

func (tx *Tx) release(blocks []layout.Pos) {
	for _, p := range blocks {
		tx.setNext(p, layout.Free)
	}
}

// firstOf returns the first block of chain, or End if it is empty.
func firstOf(chain []layout.Pos) layout.Pos {
	if len(chain) == 0 {
		return layout.End
	}
	return chain[0]
}

// allocate returns a new chain of n blocks. The caller has made sure that so many are free.
func (tx *Tx) allocate(n int) ([]layout.Pos, error) {
	if n > tx.freeBlocks()-tx.alloc.freedUnflushed {
		if err := tx.flush(); err != nil {
			return nil, err
		}
	}
	chain := make([]layout.Pos, 0, n)
	for len(chain) < n {
		p := tx.cache.space.lowest
		if tx.alloc.random != nil {
			p = layout.Pos(tx.alloc.randomBelow(layout.Blocks))
		} else {
			tx.cache.space.lowest++
		}
		if tx.available(p) {
			tx.noteRelocation(p, layout.Invalid)
			tx.header.SetNext(p, layout.End)
			chain = append(chain, p)
		}
	}
	tx.cache.space.free -= n
	tx.link(chain)
	return chain, nil
}

// allocatePair returns a new chain of two adjacent blocks, for a directory.
func (tx *Tx) allocatePair() (layout.Pos, error) {
	if tx.freeBlocks() < layout.DirBlocks {
		return 0, noSpace(layout.DirBlocks, tx.freeBlocks())
	}
	p := tx.findPair()
	if p == layout.Invalid && tx.alloc.freedUnflushed > 0 {
		if err := tx.flush(); err != nil {
			return 0, err
		}
		p = tx.findPair()
	}
	if p == layout.Invalid {
		if err := tx.makePairs(1); err != nil {
			return 0, err
		}
		p = tx.findPair()
	}
	tx.link([]layout.Pos{p, p + 1})
	return p, nil
}

func (tx *Tx) findPair() layout.Pos {
	const starts = layout.Blocks - 1
	from := tx.cache.space.lowestPair
	if tx.alloc.random != nil {
		from = layout.Pos(tx.alloc.randomBelow(starts))
	}
	for i := range layout.Pos(starts) {
		if p := (from + i) % starts; tx.available(p) && tx.available(p+1) {
			if tx.alloc.random == nil {
				tx.cache.space.lowestPair = p
			}
			return p
		}
	}
	return layout.Invalid
}

// countPairs counts the pairs of adjacent free blocks, and stops once it has found enough.
func (tx *Tx) countPairs(enough int) (n int) {
	for p := layout.Pos(0); p < layout.Blocks-1 && n < enough; p++ {
		if tx.header.Next(p) == layout.Free && tx.header.Next(p+1) == layout.Free {
			n++
			p++
		}
	}
	return n
}

func (tx *Tx) noPairsError(needed, free int) error {
	return fmt.Errorf("%w: no two adjacent blocks for a directory (pairs: %d needed, %d free among %d free blocks); "+
		"sfsh cannot move blocks to make room, because the image is damaged; see fsck",
		ErrNoSpace, needed, free, tx.freeBlocks())
}

// Usage tells how full an image is.
type Usage struct {
	Edition       Edition
	FreeBlocks    int   // of BlockCount
	FreeRootSlots int   // of RootSlots
	ImageSize     int64 // the length of the image file
}

// Usage returns how full the image is.
func (tx *Tx) Usage() (Usage, error) {
	if err := tx.checkUsable(false); err != nil {
		return Usage{}, pathError("statfs", "/", err)
	}
	return Usage{tx.Edition(), tx.freeBlocks(), tx.rootDir.freeSlots(), tx.journal.Size()}, nil
}
