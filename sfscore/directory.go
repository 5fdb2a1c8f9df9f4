package sfscore

import (
	"bytes"
	"fmt"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

const slotsPerBlock = layout.BlockSize / layout.SlotSize

// A directory is a transaction's copy of one directory's slots.
type directory struct {
	tx     *Tx
	owner  *Entry // the entry that it was first reached through
	blocks [layout.DirBlocks]layout.Pos
	slots  []byte
	stored []byte // the slots as on disk, while they differ

	dirty   bool
	isNew   bool // its blocks are new, and are written whole
	removed bool
}

func (d *directory) len() int               { return len(d.slots) / layout.SlotSize }
func (d *directory) slot(i int) layout.Slot { return layout.SlotOf(d.slots, i) }

func (d *directory) slotOffset(i int) int64 {
	if d.len() == layout.RootSlots {
		return layout.RootOffset + int64(i)*layout.SlotSize
	}
	return d.blocks[i/slotsPerBlock].Offset() + int64(i%slotsPerBlock)*layout.SlotSize
}

// entry returns the entry in slot i, as reached through parent.
func (d *directory) entry(parent *Entry, i int) *Entry {
	s := d.slot(i)
	return &Entry{
		name: string(s.Name()), parent: parent, dir: d,
		offset: int32(d.slotOffset(i)), size: s.Size(), first: s.First(), slot: int8(i),
	}
}

// entries returns the used slots in order.
func (d *directory) entries(parent *Entry) []*Entry {
	entries := make([]*Entry, 0, d.len()-d.freeSlots())
	for i := range d.len() {
		if d.slot(i).Used() {
			entries = append(entries, d.entry(parent, i))
		}
	}
	return entries
}

// find returns the first slot that holds name, or -1.
func (d *directory) find(name string) int {
	for i := range d.len() {
		if s := d.slot(i); name != "" && s[0] == name[0] && s.Used() && string(s.Name()) == name {
			return i
		}
	}
	return -1
}

func (d *directory) freeSlots() (n int) {
	for i := range d.len() {
		if !d.slot(i).Used() {
			n++
		}
	}
	return n
}

// checkRoom returns an error unless the directory can take a new entry called name.
func (d *directory) checkRoom(name string) error {
	if err := CheckName(name); err != nil {
		return err
	}
	if d.freeSlots() == 0 {
		return directoryFull(d.len())
	}
	return nil
}

func directoryFull(slots int) error {
	return fmt.Errorf("%w: directory is full (%d entries)", ErrNoSpace, slots)
}

// add stores a new entry. The caller has made sure that there is room.
func (d *directory) add(parent *Entry, name string, first layout.Pos, size layout.Size) *Entry {
	skip := 0
	if d.tx.alloc.random != nil {
		skip = d.tx.alloc.randomBelow(d.freeSlots())
	}
	i := 0
	for ; d.slot(i).Used() || skip > 0; i++ {
		if !d.slot(i).Used() {
			skip--
		}
	}
	s := d.edit(i)
	s.SetName(name)
	s.SetChain(d.tx.number(first), size)
	return d.entry(parent, i)
}

func (d *directory) clearSlot(i int) { d.tx.header.Edition.MarkUnused(d.edit(i)) }

// edit returns slot i for changing.
func (d *directory) edit(i int) layout.Slot {
	if d.stored == nil && !d.isNew {
		d.stored = bytes.Clone(d.slots)
	}
	d.markDirty()
	delete(d.tx.knownDamage, d.slotOffset(i))
	return d.slot(i)
}

func (d *directory) markDirty() {
	if !d.dirty {
		d.dirty = true
		d.tx.dirtyDirs = append(d.tx.dirtyDirs, d)
	}
}

// moveTo gives the directory the pair of blocks at p, to be written whole.
func (d *directory) moveTo(p layout.Pos) {
	if d.tx.dirs[d.blocks[0]] == d {
		delete(d.tx.dirs, d.blocks[0])
	}
	d.blocks = [...]layout.Pos{p, p + 1}
	d.isNew = true
	d.tx.dirs[p] = d
	d.markDirty()
}

// blankDirectory returns a directory with no entries and no blocks.
func (tx *Tx) blankDirectory(owner *Entry) *directory {
	d := &directory{tx: tx, owner: owner, slots: make([]byte, layout.DirSlots*layout.SlotSize)}
	d.blocks = [...]layout.Pos{layout.Invalid, layout.Invalid}
	tx.header.Edition.MarkUnused(d.slots)
	return d
}

// directory returns the directory that e names.
func (tx *Tx) directory(e *Entry) (*directory, error) {
	switch {
	case e.parent == nil:
		return tx.rootDir, nil
	case !e.IsDir():
		return nil, ErrNotDir
	}
	first := tx.pos(e.first)
	if d := tx.dirs[first]; d != nil {
		if !d.owner.sameSlot(e) {
			for above := e.parent; above.parent != nil; above = above.parent {
				if above.first == e.first {
					return nil, &DamageError{tx.revisitFault(e, true)}
				}
			}
		}
		return d, nil
	}
	d, err := tx.readDirectory(e)
	switch {
	case err != nil:
		return nil, err
	case d == nil:
		return nil, &DamageError{tx.lostDirectoryFault(e)}
	}
	blocks := d.blocks[:]
	if !blocks[1].IsBlock() {
		blocks = blocks[:1]
	}
	// A directory of one block can be read, but has nowhere to store its later slots.
	if len(blocks) == 1 && tx.writable {
		f, _ := tx.directoryChainFault(e, blocks)
		return nil, &DamageError{f}
	}
	if f, cut := tx.cutOffFault(e, blocks, int64(len(d.slots))); cut {
		return nil, &DamageError{f}
	}
	return d, nil
}

// readDirectory reads as much of e's directory as can be found, and remembers
// one that is whole. It returns nil if e does not lead to a directory.
func (tx *Tx) readDirectory(e *Entry) (*directory, error) {
	first := tx.pos(e.first)
	if d := tx.dirs[first]; d != nil || !first.IsBlock() {
		return d, nil
	}
	d := tx.blankDirectory(e)
	d.blocks = [...]layout.Pos{first, first + 1}
	tx.dirs[first] = d // so that the trace can name it
	found := true
	err := tx.readSlots(d.slots, first)
	if err == nil && tx.header.Next(first) != first+1 {
		found, err = tx.findSecondHalf(d)
	}
	_, cut := tx.cutOffFault(e, d.blocks[:], int64(len(d.slots)))
	isWhole := found && !cut && d.blocks[1].IsBlock()
	if err != nil || !isWhole {
		delete(tx.dirs, first)
	}
	if err != nil || !found {
		return nil, err
	}
	return d, nil
}

// readSlots fills slots from block p on. Slots that the image file does not
// hold in full come back blank.
func (tx *Tx) readSlots(slots []byte, p layout.Pos) error {
	n := min(int64(len(slots)), max(min(tx.journal.Size(), layout.DataEnd)-p.Offset(), 0))
	n -= n % layout.SlotSize
	tx.header.Edition.MarkUnused(slots[n:])
	return tx.journal.Read(slots[:n], p.Offset())
}
