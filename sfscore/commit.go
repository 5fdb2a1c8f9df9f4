package sfscore

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// flush writes the pending changes in stages. Wherever a crash interrupts it, every entry on disk
// leads to complete contents, either old or new.
func (tx *Tx) flush() error {
	if tx.failure != nil {
		return tx.failure
	}
	slices.Sort(tx.dirtyLinks)
	tx.dirtyLinks = slices.Compact(tx.dirtyLinks)
	stages := []func() error{
		// New blocks come first, while nothing leads to them. File data is already in the journal.
		tx.writeNewDirectories,
		func() error { return tx.writeLinks(func(old, _ layout.Pos) bool { return old == layout.Free }) },
		// Then existing chains are linked to the new blocks.
		func() error { return tx.writeLinks(func(_, next layout.Pos) bool { return next.IsBlock() }) },
		// Entries appear before any vanish, so that a move loses nothing.
		func() error { return tx.writeSlots(true) },
		func() error { return tx.writeSlots(false) },
		// Last, chains are shortened, and blocks that nothing leads to are freed.
		func() error { return tx.writeLinks(func(_, _ layout.Pos) bool { return true }) },
	}
	for _, stage := range stages {
		if err := stage(); err != nil {
			return tx.fail(err)
		}
		if err := tx.journal.Barrier(); err != nil {
			return tx.fail(err)
		}
	}
	for _, d := range tx.dirtyDirs {
		d.dirty = false
		d.isNew = false
		if d != tx.rootDir {
			d.stored = nil
		}
	}
	tx.dirtyDirs = tx.dirtyDirs[:0]
	tx.allocationsFlushed()
	return nil
}

// flushPending writes the transaction's changes so far, for code that reads the disk directly.
func (tx *Tx) flushPending() error {
	if err := tx.checkUsable(false); err != nil || !tx.writable {
		return err
	}
	return tx.flush()
}

func (tx *Tx) writeNewDirectories() error {
	tx.dirtyDirs = slices.DeleteFunc(tx.dirtyDirs, func(d *directory) bool { return d.removed })
	slices.SortFunc(tx.dirtyDirs, func(a, b *directory) int { return cmp.Compare(a.slotOffset(0), b.slotOffset(0)) })
	for _, d := range tx.dirtyDirs {
		if d.isNew {
			if err := tx.writeBlocks(d.blocks[:], bytes.NewReader(d.slots)); err != nil {
				return err
			}
		}
	}
	return nil
}

// writeLinks writes the changed table entries that selected picks, adjacent ones in one write. Only the other changed ones stay dirty.
func (tx *Tx) writeLinks(selected func(old, next layout.Pos) bool) error {
	left := tx.dirtyLinks[:0]
	var from, to int64 // the run that is not written yet
	writeRun := func() error {
		if from == to {
			return nil
		}
		return tx.journal.Replace(tx.stored.Bytes[from:to], tx.header.Bytes[from:to], from)
	}
	for _, p := range tx.dirtyLinks {
		switch old, next := tx.stored.Stored(p), tx.header.Stored(p); {
		case old == next:
		case !selected(tx.header.Edition.Pos(old), tx.header.Edition.Pos(next)):
			left = append(left, p)
		case p.LinkOffset() == to:
			to += layout.LinkSize
		default:
			if err := writeRun(); err != nil {
				return err
			}
			from = p.LinkOffset()
			to = from + layout.LinkSize
		}
	}
	err := writeRun()
	if err == nil {
		tx.dirtyLinks = left
	}
	return err
}

// writeSlots writes the changed slots that are now used, or now unused, in runs.
func (tx *Tx) writeSlots(used bool) error {
	for _, d := range tx.dirtyDirs {
		if d.isNew {
			continue
		}
		selected := func(i int) bool {
			return d.slot(i).Used() == used && !bytes.Equal(d.slot(i), layout.SlotOf(d.stored, i))
		}
		for i := 0; i < d.len(); i++ {
			if !selected(i) {
				continue
			}
			first := i
			for i+1 < d.len() && selected(i+1) && d.slotOffset(i+1) == d.slotOffset(i)+layout.SlotSize {
				i++
			}
			from := first * layout.SlotSize
			to := (i + 1) * layout.SlotSize
			if err := tx.journal.Replace(d.stored[from:to], d.slots[from:to], d.slotOffset(first)); err != nil {
				return err
			}
		}
	}
	return nil
}
