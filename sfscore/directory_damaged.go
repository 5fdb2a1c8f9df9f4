package sfscore

import (
	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// findSecondHalf looks for slots 8 to 15 of a directory whose first block does not link to the
// next one. They may be in the next block, in the linked block, or nowhere. It returns false if
// even the first block does not hold slots.
func (tx *Tx) findSecondHalf(d *directory) (bool, error) {
	first := d.blocks[0]
	half := d.slots[layout.BlockSize:]
	if first.Offset() >= tx.journal.Size() || !tx.looksLikeSlots(d.slots[:layout.BlockSize]) {
		return false, nil
	}
	adjacent := first + 1
	linked := tx.header.Next(first)
	adjacentFits := adjacent.IsBlock() && tx.linksTo(adjacent) == 0 && tx.looksLikeSlots(half)
	if adjacentFits {
		taken, err := tx.startsEntry(adjacent)
		if err != nil {
			return false, err
		}
		// A free block may hold the slots of a directory that was removed.
		neverUsed := tx.header.Next(adjacent) == layout.Free && linked == layout.End && !d.slot(slotsPerBlock-1).Used()
		adjacentFits = !taken && !neverUsed
	}
	if adjacentFits && tx.header.Next(adjacent) == layout.End {
		return true, nil
	}
	// The second block of another directory also looks like slots. It is ruled out because the
	// block before it links to it.
	endsAtLinked := linked.IsBlock() && tx.header.Next(linked) == layout.End
	if endsAtLinked && (linked == adjacent+1 || !tx.header.IsPair(linked-1)) {
		other := make([]byte, layout.BlockSize)
		if err := tx.readSlots(other, linked); err != nil {
			return false, err
		}
		if tx.looksLikeSlots(other) {
			d.blocks[1] = linked
			copy(half, other)
			return true, nil
		}
	}
	if !adjacentFits {
		d.blocks[1] = layout.Invalid
		tx.header.Edition.MarkUnused(half)
	}
	return true, nil
}

// startsEntry reports whether p is the first block of some file or directory.
func (tx *Tx) startsEntry(p layout.Pos) (bool, error) {
	if tx.firstBlocks == nil {
		firsts := new(blockSet)
		if err := tx.addFirstBlocks(firsts, new(blockSet), tx.header.Root()); err != nil {
			return false, err
		}
		tx.firstBlocks = firsts
	}
	return tx.firstBlocks.has(p), nil
}

// addFirstBlocks adds the first blocks of the entries in slots, and of all below
// them. It reads only the blocks that the table gives to each directory.
func (tx *Tx) addFirstBlocks(firsts, visited *blockSet, slots []byte) error {
	for i := range len(slots) / layout.SlotSize {
		slot := layout.SlotOf(slots, i)
		p := tx.pos(slot.First())
		if !slot.Used() || !p.IsBlock() || tx.isGarbage(slot) {
			continue
		}
		firsts.add(p)
		for n := 0; slot.Size().IsDir() && n < layout.DirBlocks && p.IsBlock() && !visited.has(p); n++ {
			visited.add(p)
			block := make([]byte, layout.BlockSize)
			if err := tx.readSlots(block, p); err != nil {
				return err
			}
			if err := tx.addFirstBlocks(firsts, visited, block); err != nil {
				return err
			}
			p = tx.header.Next(p)
		}
	}
	return nil
}
