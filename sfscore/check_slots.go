package sfscore

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// checkDirectory checks the slots of a directory, and goes on into the valid ones below.
func (s *checker) checkDirectory(owner *Entry, d *directory) error {
	var zeroed, dirty, garbage []int
	var subdirs []*Entry
	for i := range d.len() {
		slot := d.slot(i)
		switch {
		case !slot.Used() && slot.Size() == 0 && s.tx.pos(slot.First()) == layout.Free:
		case !slot.Used() && slot.Size() == 0 && slot.First() == 0:
			zeroed = append(zeroed, i)
		case !slot.Used():
			dirty = append(dirty, i)
		case s.tx.isGarbage(slot) && !s.hasMatchingChain(slot):
			garbage = append(garbage, i)
		default:
			if e := s.checkEntry(owner, d, i); e != nil && e.IsDir() {
				subdirs = append(subdirs, e)
			} else if e != nil {
				s.files = append(s.files, e)
			}
		}
	}
	if d.freeSlots() == 0 && len(garbage) == 0 {
		s.fullDirs = append(s.fullDirs, owner)
	}
	s.reportSlots(unusedZeroed, owner, d, zeroed)
	s.reportSlots(unusedDirty, owner, d, dirty)
	s.reportSlots(garbageEntry, owner, d, garbage)
	for _, e := range subdirs {
		if err := s.claimDirectory(e); err != nil {
			return err
		}
	}
	return nil
}

// checkEntry checks the name and flags in a used slot. It returns the entry, or nil for a valid
// empty file, which has no chain to check.
func (s *checker) checkEntry(owner *Entry, d *directory, i int) *Entry {
	slot := d.slot(i)
	_, misnamed := nameFault(d, i)
	if !misnamed && slot.Size() == 0 && s.tx.pos(slot.First()) == layout.End {
		return nil
	}
	e := d.entry(owner, i)
	if misnamed {
		s.report(nameFinding(e))
	}
	if e.size&layout.Reserved != 0 {
		s.reportSize(reservedBits, e, e.size&^layout.Reserved)
	}
	return e
}

func (s *checker) reportSize(fault Fault, e *Entry, expected layout.Size) {
	s.report(Finding{
		Fault: fault, Offset: e.Offset() + layout.SizeField, Location: Location{e},
		Found: fmt.Sprintf("the size field is %08x", e.size), Expected: fmt.Sprintf("%08x", expected),
	})
}

// nameFinding returns the finding for an entry that has a nameFault.
func nameFinding(e *Entry) Finding {
	f, _ := nameFault(e.dir, e.Slot())
	f.Location = Location{e}
	f.Offset = e.Offset() + f.Offset
	return f
}

// nameFault returns what is wrong with the name in slot i, at an offset within the slot.
func nameFault(d *directory, i int) (Finding, bool) {
	name := d.slot(i).Name()
	if at := layout.Unprintable(name); at >= 0 {
		found := fmt.Sprintf("the name holds byte 0x%02x", name[at])
		return Finding{Fault: nameUnprintable, Offset: int64(at), Found: found, Expected: "bytes from 0x20 to 0x7e"}, true
	}
	if at := bytes.IndexByte(name, '/'); at >= 0 {
		found := fmt.Sprintf("the name %q holds a slash", name)
		return Finding{Fault: nameSlash, Offset: int64(at), Found: found, Expected: "a name without a slash"}, true
	}
	if len(name) > MaxName {
		return Finding{Fault: nameUnterminated, Offset: MaxName, Found: "the name fills all 58 bytes", Expected: "at most 57 bytes, and then a NUL"}, true
	}
	if string(name) == "." || string(name) == ".." {
		return Finding{Fault: nameDots, Found: fmt.Sprintf("an entry is called %q", name), Expected: "no such entry"}, true
	}
	for earlier := range i {
		if other := d.slot(earlier); bytes.HasPrefix(other, name) && other[len(name)] == 0 {
			found := fmt.Sprintf("slots %d and %d have the same name", earlier, i)
			return Finding{Fault: nameDuplicate, Found: found, Expected: "unique names"}, true
		}
	}
	return Finding{}, false
}

// reportSlots makes one finding of all the slots in a directory that share a fault.
func (s *checker) reportSlots(fault Fault, owner *Entry, d *directory, slots []int) {
	if len(slots) == 0 {
		return
	}
	first := d.slot(slots[0])
	which := slotList(slots)
	f := Finding{
		Fault: fault, Offset: d.slotOffset(slots[0]) + layout.FirstField, Location: Location{owner},
		Expected: fmt.Sprintf("first block %s (EMPTY) and size 0", s.tx.number(layout.Free)),
	}
	switch fault {
	case unusedZeroed:
		f.Found = "first block 0000 in unused " + which
	case unusedDirty:
		f.Found = fmt.Sprintf("old values in unused %s, such as first block %s and size %08x", which, first.First(), first.Size())
	default:
		f.Offset = d.slotOffset(slots[0])
		f.Found = "bytes that are not a valid entry in " + which
		f.Expected = "entries or unused slots"
	}
	s.report(f).slots = &slotSet{d, slots}
}

// slotList returns words such as "slot 3" or "slots 1, 4-6 (4 in all)".
func slotList(slots []int) string {
	if len(slots) == 1 {
		return fmt.Sprintf("slot %d", slots[0])
	}
	return fmt.Sprintf("slots %s (%d in all)", ranges(slots, strconv.Itoa), len(slots))
}

// ranges lists values as "1, 4-6". A long list ends in "...".
func ranges[T int | layout.Pos](values []T, format func(T) string) string {
	const limit = 8
	var parts []string
	for i := 0; i < len(values); i++ {
		if len(parts) == limit {
			return strings.Join(parts, ", ") + ", ..."
		}
		start := i
		for i+1 < len(values) && values[i+1] == values[i]+1 {
			i++
		}
		part := format(values[start])
		if i > start {
			part += "-" + format(values[i])
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, ", ")
}

// isGarbage reports whether a used slot is wrong in too many fields to have been an entry.
func (tx *Tx) isGarbage(slot layout.Slot) bool {
	if hasOverlongName(slot) {
		return false
	}
	wrong := 0
	if name := slot.Name(); len(name) > MaxName || layout.Unprintable(name) >= 0 {
		wrong++
	}
	if tx.pos(slot.First()) == layout.Invalid {
		wrong++
	}
	if size := slot.Size(); size&layout.Reserved != 0 || size.Length() > Capacity {
		wrong++
	}
	return wrong >= 2
}

// hasOverlongName reports whether a new entry got a name of 58 bytes, whose NUL then landed on the first-block field.
func hasOverlongName(slot layout.Slot) bool {
	name := slot.Name()
	isNew := slot.Size() == 0 || slot.Size() == layout.DirFlag
	return len(name) > MaxName && layout.Unprintable(name) < 0 && slot[layout.FirstField] == 0 && isNew
}

// hasMatchingChain reports whether the table has the very chain that a slot describes. Such a slot
// is a real entry, even if its other fields look like garbage.
func (s *checker) hasMatchingChain(slot layout.Slot) bool {
	first := s.tx.pos(slot.First())
	return first.IsBlock() && (s.hasCompleteChain(slot.First(), slot.Size()) || slot.Size().IsDir() && s.tx.header.IsPair(first))
}

// looksLikeSlots reports whether bytes look like slots rather than file data.
func (tx *Tx) looksLikeSlots(slots []byte) bool {
	garbage := 0
	entries := 0
	for slot := range slices.Chunk(slots, layout.SlotSize) {
		slot := layout.Slot(slot)
		switch {
		case !slot.Used():
		case tx.isGarbage(slot):
			garbage++
		default:
			entries++
		}
	}
	return garbage <= max(entries, 1)
}
