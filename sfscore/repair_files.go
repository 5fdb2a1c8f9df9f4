package sfscore

import (
	"fmt"
	"io"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// A filePlan says what becomes of a file with a faulty chain.
type filePlan struct {
	*claim
	size   int64  // of what stays in its own blocks
	shared []byte // what follows that in another's blocks, to be copied
	drop   bool
}

// planFiles reads all that will be copied, while the table still leads to it.
func (r *repair) planFiles() ([]*filePlan, error) {
	room := layout.Blocks
	for _, c := range r.s.claims {
		room -= len(c.blocks)
		if c.dir != nil {
			room -= layout.DirBlocks - len(c.blocks)
		}
	}
	var plans []*filePlan
	for _, f := range r.s.findings {
		c := f.claim
		if c == nil || c.dir != nil || f != c.faults[0] || f.lacksOwnDirectory() {
			continue
		}
		plan := &filePlan{claim: c, size: r.tx.bytesPresent(c.blocks, c.entry.size.Length())}
		plans = append(plans, plan)
		if f.Fault == crossLink {
			if err := r.planCopy(plan, max(room, 0)); err != nil {
				return nil, err
			}
			room -= int(layout.BlocksFor(int64(len(plan.shared))))
		}
	}
	return plans, nil
}

func (r *repair) planCopy(plan *filePlan, room int) (err error) {
	e := plan.entry
	if plan.size < int64(len(plan.blocks))*layout.BlockSize {
		return nil // cut off before it gets there
	}
	missing := e.size.Length() - plan.size
	need := int(layout.BlocksFor(missing))
	if other := r.s.ownerOf(plan.next).entry; need > room && other.first == e.first && other.size == e.size {
		plan.drop = true // as after an interrupted move: the other name keeps every byte
		return nil
	}
	blocks, _ := r.tx.followChain(plan.next, min(need, room), nil)
	plan.shared, err = readAll(io.NewSectionReader(chainReader{r.tx, blocks}, 0, r.tx.bytesPresent(blocks, missing)))
	return err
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
	was := plan.entry.size.Length()
	action := "ended its chain"
	if len(plan.blocks) > 0 {
		action += fmt.Sprintf(" at block %s", r.tx.number(plan.blocks[len(plan.blocks)-1]))
	}
	e.setChain(firstOf(plan.blocks), layout.Size(plan.size))
	if n := min(len(plan.shared), r.tx.freeBlocks()*layout.BlockSize); n > 0 {
		if err := r.tx.writeAt(e, plan.shared[:n], plan.size); err != nil {
			return err
		}
		action = fmt.Sprintf("gave it a copy of the %d shared bytes", n)
	}
	switch {
	case plan.drop:
		e.clearSlot()
		action = "removed this name, as there is no room for a copy; the other name has the same contents"
	case was == 0:
		action = "set its first block to END"
	case e.Size() != was:
		action += fmt.Sprintf("; its size goes from %d to %d", was, e.Size())
	}
	for _, f := range plan.faults {
		if len(f.blocks) > 0 {
			r.record(f, action+"; freed "+r.tx.blockList(f.blocks))
		} else {
			r.record(f, action)
		}
	}
	return nil
}
