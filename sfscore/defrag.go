package sfscore

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/sfsh-dev/sfsh/sfscore/internal/disk"
	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// maxPadding is the longest image file that Defrag will shorten.
const maxPadding = 64 << 20

// Defrag makes every file contiguous, packs all blocks at the start of the
// data area, and cuts the image file after the last. It returns how many
// blocks changed place. Leaked blocks are freed.
//
// Blocks only ever move to free ones, so a crash loses nothing. That takes one
// free block, or two if a directory must move. Without them Defrag gives
// [ErrNoSpace], unless inPlace allows it to overwrite live data.
func (tx *Tx) Defrag(inPlace bool) (moved int, err error) {
	if err = tx.checkUsable(true); err == nil {
		moved, err = tx.defrag(inPlace)
	}
	return moved, pathError("defrag", tx.img.name, err)
}

// A defragmenter moves blocks to where they belong.
type defragmenter struct {
	tx         *Tx
	placements []*placement // directories, then files
	blockAt    [layout.Blocks]blockRef
	end        layout.Pos // of the packed blocks
}

type placement struct {
	*claim
	target layout.Pos // of its first block
}

// A blockRef says which block of which entry lies at a position. It is zero for a free position.
type blockRef struct {
	*placement
	index int32
}

func (c blockRef) destination() layout.Pos { return c.target + layout.Pos(c.index) }

type move struct{ from, to layout.Pos }

func (tx *Tx) defrag(inPlace bool) (int, error) {
	s, err := tx.flushAndCheck()
	if err != nil {
		return 0, err
	}
	for _, f := range s.findings {
		if f.Fault.StopsWrites() {
			return 0, pathError("defrag", f.Path(), &DamageError{f.Finding})
		}
	}
	p := newDefragmenter(tx, s.claims)
	moved, spare := p.cost()
	tight := layout.Blocks-int(p.end) < spare
	if tight && !inPlace {
		return 0, fmt.Errorf("%w; moving data safely needs free blocks", noSpace(int64(spare), layout.Blocks-int(p.end)))
	}

	for _, f := range s.findings {
		tx.release(f.blocks)
	}
	err = tx.flush()
	if err == nil && tight {
		err = p.rewrite()
	} else if err == nil {
		err = p.pack()
	}
	if err == nil {
		err = tx.trim(p.end.Offset())
	}
	return moved, tx.fail(err)
}

// newDefragmenter chooses where each chain goes. Chains that are already packed at the start stay.
// The others keep their order, except that directories go first, while two adjacent free blocks
// are still easy to find.
func newDefragmenter(tx *Tx, claims []*claim) *defragmenter {
	p := &defragmenter{tx: tx}
	for _, c := range claims {
		it := &placement{claim: c}
		p.placements = append(p.placements, it)
		for i, at := range c.blocks {
			p.blockAt[at] = blockRef{it, int32(i)}
		}
	}
	slices.SortFunc(p.placements, func(a, b *placement) int { return cmp.Compare(a.blocks[0], b.blocks[0]) })
	place := func(it *placement) {
		it.target = p.end
		p.end += layout.Pos(len(it.blocks))
	}
	isInPlace := func(blocks []layout.Pos) bool { return blocks[0] == p.end && layout.RunLength(blocks) == len(blocks) }
	for len(p.placements) > 0 && isInPlace(p.placements[0].blocks) {
		place(p.placements[0])
		p.placements = p.placements[1:]
	}
	for _, dirs := range []bool{true, false} {
		for _, it := range p.placements {
			if (it.dir != nil) == dirs {
				place(it)
			}
		}
	}
	return p
}

// cost returns how many blocks are out of place, and how many free ones it takes to move them.
func (p *defragmenter) cost() (misplaced, spare int) {
	for at, c := range &p.blockAt {
		if c.placement != nil && c.destination() != layout.Pos(at) {
			misplaced++
			spare = max(spare, 1)
			if c.dir != nil {
				spare = layout.DirBlocks
			}
		}
	}
	return misplaced, spare
}

func (p *defragmenter) pack() error {
	var free []layout.Pos // lowest last; may hold positions that were taken since
	for at := layout.Pos(layout.Blocks - 1); at >= 0; at-- {
		if p.blockAt[at].placement == nil {
			free = append(free, at)
		}
	}
	for _, it := range p.placements {
		if it.dir != nil && it.blocks[0] != it.target {
			var err error
			if free, err = p.packDirectory(it, free); err != nil {
				return err
			}
		}
	}
	return p.packFiles()
}

// packDirectory clears a directory's target of file blocks, and moves it there.
func (p *defragmenter) packDirectory(it *placement, free []layout.Pos) ([]layout.Pos, error) {
	var evictions []move
	for at := it.target; at < it.target+layout.DirBlocks; at++ {
		for c := p.blockAt[at]; c.placement != nil && c.placement != it; {
			to := free[len(free)-1]
			free = free[:len(free)-1]
			if to >= it.target+layout.DirBlocks && p.blockAt[to].placement == nil {
				evictions = append(evictions, move{at, to})
				break
			}
		}
	}
	first := move{it.blocks[0], it.target}
	second := move{it.blocks[1], it.target + 1}
	rounds := [][]move{evictions, {first, second}}
	if second.to == first.from {
		// The directory overlaps its target, so it moves one block at a time. In between its
		// blocks are not adjacent. After a crash there, a repair joins them.
		rounds = [][]move{evictions, {first}, {second}}
	}
	for _, moves := range rounds {
		if err := p.apply(moves); err != nil {
			return nil, err
		}
	}
	return append(free, second.from, first.from), nil
}

// packFiles moves file blocks in rounds, and each round fills every free position. One inside the
// packed area gets the block that belongs there. One beyond it gets a block that is in the way.
func (p *defragmenter) packFiles() error {
	wanted := make([]blockRef, p.end)
	var free []layout.Pos
	for at, c := range &p.blockAt {
		if c.placement == nil {
			free = append(free, layout.Pos(at))
		} else {
			wanted[c.destination()] = c
		}
	}
	for next := layout.Pos(0); ; {
		var moves []move
		var moving blockSet
		var spare []layout.Pos
		for _, to := range free {
			if to >= p.end {
				spare = append(spare, to)
				continue
			}
			from := wanted[to].blocks[wanted[to].index]
			moves = append(moves, move{from, to})
			moving.add(from)
		}
		for ; next < p.end && len(spare) > 0; next++ {
			if c := p.blockAt[next]; c.placement != nil && c.destination() != next && !moving.has(next) {
				moves = append(moves, move{next, spare[0]})
				spare = spare[1:]
			}
		}
		if len(moves) == 0 {
			return nil
		}
		if err := p.apply(moves); err != nil {
			return err
		}
		free = spare
		for _, m := range moves {
			free = append(free, m.from)
		}
		slices.Sort(free)
	}
}

// trim cuts the image file at size, unless it carries something past the data area.
func (tx *Tx) trim(size int64) error {
	if now := tx.journal.Size(); now <= size || now > maxPadding {
		return nil
	}
	padding := make([]byte, 1<<16)
	for at := int64(layout.DataEnd); at < tx.journal.Size(); at += int64(len(padding)) {
		part := padding[:min(int64(len(padding)), tx.journal.Size()-at)]
		if err := tx.journal.Read(part, at); err != nil || !disk.IsZero(part) {
			return err
		}
	}
	if err := tx.journal.Truncate(size); err != nil {
		return err
	}
	return tx.journal.Barrier()
}
