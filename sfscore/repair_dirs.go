package sfscore

import (
	"errors"
	"fmt"
	"slices"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// relocateDirectories gives every damaged directory a valid pair of blocks.
// It returns those for which there is none, parents first.
func (r *repair) relocateDirectories() (unplaced []*claim, err error) {
	tx := r.tx
	damaged := slices.DeleteFunc(slices.Clone(r.checker.claims), func(c *claim) bool { return c.dir == nil || len(c.faults) == 0 })
	// Directories that can stay where they are take their blocks first. Then the others look for
	// free ones.
	destinations := map[*claim]layout.Pos{}
	for _, c := range damaged {
		tx.link(c.blocks)
		if first := c.blocks[0]; (first + 1).IsBlock() && (!r.checker.owned(first+1) || r.checker.ownerOf(first+1) == c) {
			tx.release(c.blocks)
			tx.link([]layout.Pos{first, first + 1})
			destinations[c] = first
		}
	}
	// Claims list parents first, so an entry is only written to a directory that has its blocks.
	for _, c := range damaged {
		destination, stays := destinations[c]
		if !stays {
			tx.release(c.blocks)
			destination, err = tx.allocatePair()
			if errors.Is(err, ErrNoSpace) && tx.failure == nil {
				tx.link(c.blocks)
				unplaced = append(unplaced, c)
				continue
			}
			if err != nil {
				return nil, pathError("repair", c.entry.Path(), err)
			}
		}
		c.dir.moveTo(destination)
		c.entry.setChain(destination, c.entry.size)
		r.recordDirectory(c, "rebuilt the directory in blocks "+tx.blockRange(destination, destination+1))
	}
	return unplaced, nil
}

// recordDirectory records one change that fixes all of a directory's faults.
func (r *repair) recordDirectory(c *claim, action string) {
	for _, f := range c.faults {
		r.record(f, action)
		action = "marked the slots past the end of the image file as unused"
	}
}

// placeOrDissolve deals with directories that found no two adjacent blocks. It
// moves other blocks aside if it can, and the next round then places them.
func (r *repair) placeOrDissolve(unplaced []*claim, mayMove bool) error {
	if mayMove {
		moved, err := r.makeRoom(unplaced)
		if moved || err != nil {
			return err
		}
	}
	for _, c := range slices.Backward(unplaced) {
		r.dissolve(c)
	}
	return nil
}

func (r *repair) makeRoom(unplaced []*claim) (moved bool, err error) {
	d := newDefragmenter(r.tx, r.checker.claims)
	free := r.tx.unpairedBlocks()
	for _, c := range unplaced {
		if next := c.blocks[0] + 1; len(free) > 0 && d.holdsFileBlock(next) {
			if err := d.apply([]move{{next, free[0]}}); err != nil {
				return false, err
			}
			free = free[1:]
			moved = true
		}
	}
	if moved {
		return true, nil
	}
	return d.joinFreeBlocks()
}

// dissolve removes a directory, and moves its entries into its parent as far as they fit.
// What does not fit is leaked, and the next round frees it.
func (r *repair) dissolve(c *claim) {
	parent := c.entry.dir
	c.entry.clearSlot()
	moved := 0
	entries := c.dir.entries(c.entry)
	for _, e := range entries {
		if parent.freeSlots() > 0 {
			added := parent.add(c.entry.parent, unusedValidName(parent, e.name), layout.End, 0)
			parent.edit(added.Slot()).SetChain(e.first, e.size)
			moved++
		}
	}
	c.dir.removed = true
	r.tx.release(c.blocks)
	action := "removed the directory, as there are no two adjacent blocks for it"
	if moved > 0 {
		action += fmt.Sprintf("; moved %d of its %d entries into its parent", moved, len(entries))
	} else if len(entries) > 0 {
		action += ", and no free slots for its entries"
	}
	r.record(c.faults[0], action)
}

// replaceDirectories deals with the entries that have no directory of their own. All else is valid by now.
func (r *repair) replaceDirectories() error {
	// Remove all of these entries first, so that no copy of a directory contains one of them.
	type stray struct {
		*finding
		slots []byte // as they were, with any name just fixed
	}
	var strays []stray
	for _, f := range r.checker.findings {
		if !f.lacksOwnDirectory() {
			continue
		}
		s := stray{finding: f}
		for _, e := range f.entries() {
			s.slots = append(s.slots, e.dir.slot(e.Slot())...)
			e.clearSlot()
		}
		strays = append(strays, s)
	}
	// Shared directories inside shared directories could fill the image with copies. This
	// budget always allows one copy of each.
	budget := 2 * (layout.Blocks - r.tx.freeBlocks())
	for _, s := range strays {
		var actions []string
		for slot := range slices.Chunk(s.slots, layout.SlotSize) {
			action, err := r.replaceDirectory(s.finding, slot, &budget)
			if err != nil {
				return err
			}
			actions = append(actions, action)
		}
		for _, action := range slices.Compact(actions) {
			r.record(s.finding, action)
		}
	}
	return r.tx.failure
}

// replaceDirectory makes a directory for an entry that was in slot, and returns what it did.
func (r *repair) replaceDirectory(f *finding, slot layout.Slot, budget *int) (action string, err error) {
	const noRoom = "removed the entry, as there is no room to give it blocks of its own"
	if f.Fault == directoryLoop {
		return "removed the entry", nil
	}
	if r.tx.freeBlocks() < layout.DirBlocks || f.Fault == directoryShared && *budget <= 0 {
		return noRoom, nil
	}
	node := &Node{Dir: true}
	action = "made it an empty directory"
	if f.Fault == directoryShared {
		original := r.checker.ownerOf(r.tx.pos(slot.First())).entry
		node, _ = r.tx.snapshot(original)
		if node == nil { // the original is still waiting for its own blocks
			return noRoom, r.tx.failure
		}
		*budget -= int(node.BlockCount())
		action = "gave it a copy of " + original.shortPath()
	}
	node.Name = string(slot.Name())
	err = r.tx.put(f.entry().parent, f.entry().dir, []*Node{node})
	if errors.Is(err, ErrNoSpace) && r.tx.failure == nil {
		return noRoom, nil
	}
	return action, err
}
