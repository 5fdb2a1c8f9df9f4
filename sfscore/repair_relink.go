package sfscore

import (
	"fmt"
	"maps"
	"slices"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// relinkLeaks gives leaked chains back to the entries that lost them. It only does so when there
// is no doubt: one entry lacks some blocks, and one leaked chain has just that many.
func (r *repair) relinkLeaks() error {
	before := len(r.fixes)
	var lost []*finding
	lacking := map[int][]*finding{} // by the number of blocks
	for _, f := range r.checker.findings {
		switch f.Fault {
		case emptyFileBlock:
			if err := r.restoreDirFlag(f); err != nil {
				return err
			}
		case directoryLost, directoryChain, directorySplit:
			if f.claim.dir == nil || r.tx.header.Next(f.claim.blocks[0]) == layout.Free && f.claim.dir.freeSlots() == layout.DirSlots {
				lost = append(lost, f)
			}
		case chainShort, chainFree, chainOutOfRange, chainLoop, crossLink:
			if n := int(layout.BlocksFor(f.entry().size.Length())) - len(f.claim.blocks); n > 0 && !f.claim.complete {
				lacking[n] = append(lacking[n], f)
			}
		}
	}

	fitting := map[int][]layout.Pos{}
	for _, chain := range r.checker.leakedChains {
		if r.tx.header.Next(chain[len(chain)-1]) == layout.End {
			fitting[len(chain)] = append(fitting[len(chain)], chain[0])
		}
	}
	if len(lost) == 1 {
		if err := r.relinkDirectory(lost[0], fitting[layout.DirBlocks]); err != nil {
			return err
		}
	}
	if len(r.fixes) > before {
		return nil // check again first: the files in a directory that is linked back are no longer leaked
	}
	for _, n := range slices.Sorted(maps.Keys(lacking)) {
		if len(lacking[n]) == 1 && len(fitting[n]) == 1 {
			r.relinkTail(lacking[n][0], fitting[n][0])
		}
	}
	return nil
}

// survivingTail returns the leak that holds the last n blocks of a file, after a directory
// has overwritten the blocks up to last. It returns nil if no leak fits, or if several do.
func (r *repair) survivingTail(n int, last layout.Pos) *finding {
	var fitting []*finding
	for _, f := range r.checker.findings {
		if f.leak == nil || f.leak.slots != nil || n == 0 || len(f.blocks) != n {
			continue
		}
		if f.blocks[0] == last+1 {
			return f
		}
		fitting = append(fitting, f)
	}
	if len(fitting) != 1 {
		return nil
	}
	return fitting[0]
}

func (r *repair) relinkTail(f *finding, tail layout.Pos) {
	if kept := f.claim.blocks; len(kept) > 0 {
		r.tx.setNext(kept[len(kept)-1], tail)
	} else {
		f.entry().setChain(tail, f.entry().size)
	}
	r.record(f, fmt.Sprintf("relinked it to the leaked chain at block %s", r.tx.number(tail)))
}

// peekDirectory returns the slots in the chain at p, or nil if it does not look like a directory.
func (r *repair) peekDirectory(p layout.Pos) (*directory, error) {
	d := r.tx.blankDirectory(nil)
	if !r.tx.header.IsPair(p) || (p+layout.DirBlocks).Offset() > r.tx.journal.Size() {
		return nil, nil
	}
	if err := r.tx.readSlots(d.slots, p); err != nil || !r.tx.looksLikeSlots(d.slots) {
		return nil, err
	}
	return d, nil
}

// restoreDirFlag turns an empty file that holds a directory with entries back into one.
func (r *repair) restoreDirFlag(f *finding) error {
	if len(f.blocks) != layout.DirBlocks {
		return nil
	}
	d, err := r.peekDirectory(f.blocks[0])
	if d == nil {
		return err
	}
	for i := range d.len() {
		if s := d.slot(i); s.Used() && !r.tx.isGarbage(s) {
			f.blocks = nil // they are not freed
			r.record(f, "made it a directory again, since its blocks hold entries")
			f.entry().setChain(f.claim.next, layout.DirFlag)
			break
		}
	}
	return nil
}

// relinkDirectory links an entry that has lost its directory to a leaked one. The leaked
// directories must form a single tree, whose top it takes.
func (r *repair) relinkDirectory(f *finding, pairs []layout.Pos) error {
	var tops []layout.Pos
	var below blockSet
	for _, p := range pairs {
		d, err := r.peekDirectory(p)
		if err != nil {
			return err
		}
		if d == nil {
			continue
		}
		tops = append(tops, p)
		for i := range d.len() {
			if child := r.tx.pos(d.slot(i).First()); d.slot(i).Used() && child.IsBlock() {
				below.add(child)
			}
		}
	}
	tops = slices.DeleteFunc(tops, below.has)
	if len(tops) != 1 {
		return nil
	}
	f.entry().setChain(tops[0], f.entry().size)
	r.record(f, fmt.Sprintf("relinked it to the leaked directory at block %s", r.tx.number(tops[0])))
	return nil
}
