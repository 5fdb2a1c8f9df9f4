package sfscore

import (
	"slices"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// A directory needs two adjacent blocks. When the free ones all lie apart, the
// code here joins two of them, with the crash-safe moves of Defrag.

// makePairs moves blocks until there are n pairs of adjacent free ones. The
// caller has made sure that enough blocks are free.
func (tx *Tx) makePairs(n int) error {
	if tx.countPairs(n) == n {
		return nil
	}
	if tx.repairing {
		return tx.noPairsError(n, tx.countPairs(n))
	}
	s, err := tx.flushAndCheck()
	if err != nil {
		return err
	}
	moved := !slices.ContainsFunc(s.findings, func(f *finding) bool { return f.Fault.StopsWrites() })
	d := newDefragmenter(tx, s.claims)
	for tx.countPairs(n) < n {
		if !moved {
			return tx.noPairsError(n, tx.countPairs(n))
		}
		tx.blocksMoved = true
		if moved, err = d.joinFreeBlocks(); err != nil {
			return tx.fail(err)
		}
	}
	return nil
}

// refresh brings an entry and its parents up to date after makePairs has moved their blocks.
func (tx *Tx) refresh(e *Entry) {
	for ; tx.blocksMoved && e.parent != nil; e = e.parent {
		if slot := e.dir.slot(e.Slot()); string(slot.Name()) == e.name && slot.Size() == e.size {
			e.first = slot.First()
			e.offset = int32(e.dir.slotOffset(e.Slot()))
		}
	}
}

// unpairedBlocks returns the last block of each run of free blocks whose length is odd.
func (tx *Tx) unpairedBlocks() (blocks []layout.Pos) {
	isFree := func(p layout.Pos) bool { return p.IsBlock() && tx.header.Next(p) == layout.Free }
	for p := layout.Pos(0); p < layout.Blocks; p++ {
		switch {
		case !isFree(p):
		case isFree(p + 1):
			p++
		default:
			blocks = append(blocks, p)
		}
	}
	return blocks
}

func (d *defragmenter) holdsFileBlock(p layout.Pos) bool {
	return p.IsBlock() && d.blockAt[p].placement != nil && d.blockAt[p].dir == nil
}

func (d *defragmenter) startsValidDirectory(p layout.Pos) bool {
	if !p.IsBlock() || d.blockAt[p].placement == nil {
		return false
	}
	return d.blockAt[p].dir != nil && d.blockAt[p].index == 0 && len(d.blockAt[p].faults) == 0
}

// joinFreeBlocks takes one step towards another pair of free blocks, and reports whether there was one to take.
func (d *defragmenter) joinFreeBlocks() (moved bool, err error) {
	unpaired := d.tx.unpairedBlocks()
	if len(unpaired) < 2 {
		return false, nil
	}
	last := len(unpaired) - 1
	// Usually one file block lies beside a free one. It moves to another free one.
	for _, p := range unpaired[:last] {
		if d.holdsFileBlock(p + 1) {
			return true, d.apply([]move{{p + 1, unpaired[last]}})
		}
	}
	if before := unpaired[last] - 1; d.holdsFileBlock(before) {
		return true, d.apply([]move{{before, unpaired[0]}})
	}
	// Otherwise directories move down by one block each, which carries a free block up.
	for _, p := range unpaired[:last] {
		for ; d.startsValidDirectory(p + 1); p += layout.DirBlocks {
			moved = true
			for _, m := range []move{{p + 1, p}, {p + 2, p + 1}} {
				if err := d.apply([]move{m}); err != nil {
					return false, err
				}
			}
		}
		if moved {
			break
		}
	}
	return moved, nil
}
