package sfscore

import (
	"fmt"
	"io"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// A filePlan says what becomes of a file with a faulty chain.
type filePlan struct {
	*claim
	size   int64 // of what stays in its own blocks
	zeroed int64 // how many of those bytes lay past the end of the image file
	// shared is the rest of the file, which lies in another entry's blocks and must be copied. If
	// overwritten is set, a directory has overwritten those bytes, and shared holds zeros.
	shared      []byte
	overwritten bool
	tail        []layout.Pos // leaked blocks that follow the overwritten ones
	drop        bool
}

// planFiles plans the repair of each damaged file. It extends an image file that is cut off,
// and reads the shared data now, before the table changes.
func (r *repair) planFiles() ([]*filePlan, error) {
	var plans []*filePlan
	end := r.tx.journal.Size()
	for _, f := range r.checker.findings {
		c := f.claim
		if c == nil || c.dir != nil || f != c.faults[0] || f.lacksOwnDirectory() {
			continue
		}
		plan := &filePlan{claim: c, size: min(c.entry.size.Length(), int64(len(c.blocks))*layout.BlockSize)}
		for i, p := range c.blocks {
			used := min(plan.size-int64(i)*layout.BlockSize, layout.BlockSize)
			if missing := min(p.Offset()+used-r.tx.journal.Size(), used); missing > 0 {
				plan.zeroed += missing
				end = max(end, (p + 1).Offset())
			}
		}
		plans = append(plans, plan)
	}
	if gap := end - r.tx.journal.Size(); gap > 0 {
		if err := r.tx.journal.WriteFrom(r.tx.journal.Size(), gap, zeros(gap)); err != nil {
			return nil, err
		}
	}

	room := layout.Blocks
	for _, c := range r.checker.claims {
		room -= len(c.blocks)
		if c.dir != nil {
			room -= layout.DirBlocks - len(c.blocks)
		}
	}
	for _, plan := range plans {
		if plan.faults[0].Fault != crossLink {
			continue
		}
		if err := r.planCopy(plan, max(room, 0)); err != nil {
			return nil, err
		}
		room -= int(layout.BlocksFor(int64(len(plan.shared)))) + len(plan.tail)
	}
	return plans, nil
}

// planCopy decides what a file gets for the blocks that it shares. room is how many blocks it may take.
func (r *repair) planCopy(plan *filePlan, room int) (err error) {
	e := plan.entry
	missing := e.size.Length() - plan.size
	need := int(layout.BlocksFor(missing))
	other := r.checker.ownerOf(plan.next)
	if need > room && other.entry.first == e.first && other.entry.size == e.size {
		plan.drop = true // as after an interrupted move: the other name keeps every byte
		return nil
	}
	blocks, _ := r.tx.followChain(plan.next, min(need, room), nil)
	plan.shared, err = readAll(io.NewSectionReader(chainReader{r.tx, blocks}, 0, r.tx.bytesPresent(blocks, missing)))
	if err != nil || other.dir == nil || len(blocks) == 0 || !r.tx.holdsOnlySlots(plan.shared) {
		return err
	}
	plan.overwritten = true
	clear(plan.shared)
	if need > room || len(plan.shared) != len(blocks)*layout.BlockSize {
		return nil
	}
	if leaked := r.survivingTail(need-len(blocks), blocks[len(blocks)-1]); leaked != nil {
		plan.tail = leaked.blocks
		leaked.blocks = nil
	}
	return nil
}

// holdsOnlySlots reports whether data starts with slots of a directory, and so is not a file's any more.
func (tx *Tx) holdsOnlySlots(data []byte) bool {
	for i := range len(data) / layout.SlotSize {
		slot := layout.SlotOf(data, i)
		hasBadName := slot.Used() && CheckName(string(slot.Name())) != nil
		if hasBadName || tx.pos(slot.First()) == layout.Invalid || slot.Size()&layout.Reserved != 0 {
			return false
		}
	}
	return len(data) >= layout.SlotSize
}

// endChain ends the chain after the blocks that stay.
func (plan *filePlan) endChain(tx *Tx) {
	kept, rest := splitChain(plan.blocks, int(layout.BlocksFor(plan.size)))
	tx.link(kept)
	tx.release(rest)
	plan.blocks = kept
}

func (r *repair) finishFile(plan *filePlan) error {
	e := plan.entry
	was := e.size.Length()
	action := "ended its chain"
	if len(plan.blocks) > 0 {
		action += fmt.Sprintf(" at block %s", r.tx.number(plan.blocks[len(plan.blocks)-1]))
	}
	e.setChain(firstOf(plan.blocks), layout.Size(plan.size))
	if n := min(len(plan.shared), r.tx.freeBlocks()*layout.BlockSize); n > 0 {
		if err := r.tx.writeAt(e, plan.shared[:n], plan.size); err != nil {
			return err
		}
		action = "gave it a copy of the " + count(n, "shared byte")
		if plan.overwritten {
			action = fmt.Sprintf("put zeros in place of the %s that the directory overwrote", count(n, "byte"))
		}
		if len(plan.tail) > 0 && n == len(plan.shared) {
			if err := r.appendTail(e, plan.tail, was); err != nil {
				return err
			}
			action += ", and relinked " + r.tx.blockList(plan.tail) + " after them"
		}
	}
	switch {
	case plan.drop:
		e.clearSlot()
		action = "removed this name, as there is no room for a copy; the other name has the same contents"
	case was == 0:
		action = "set its first block to END"
	case plan.faults[0].Fault == chainShort: // the chain already ended with END
		action = fmt.Sprintf("lowered its size from %d to %s", was, count(e.Size(), "byte"))
	case e.Size() != was:
		action += fmt.Sprintf("; its size goes from %d to %d", was, e.Size())
	}
	for _, f := range plan.faults {
		switch {
		case f.Fault == cutOff:
			r.record(f, fmt.Sprintf("put zeros in place of the %s past the end of the image file", count(plan.zeroed, "byte")))
		case len(f.blocks) > 0:
			r.record(f, action+"; freed "+r.tx.blockList(f.blocks))
		default:
			r.record(f, action)
		}
	}
	return nil
}

// appendTail links blocks to the end of the file e, which then has the given size.
func (r *repair) appendTail(e *Entry, tail []layout.Pos, size int64) error {
	chain, err := r.tx.fileChain(e)
	if err != nil {
		return err
	}
	r.tx.link(append([]layout.Pos{chain[len(chain)-1]}, tail...))
	e.setChain(chain[0], layout.Size(size))
	return nil
}
