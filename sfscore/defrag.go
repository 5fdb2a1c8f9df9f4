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
	if err = tx.usable(true); err == nil {
		moved, err = tx.defrag(inPlace)
	}
	return moved, pathError("defrag", tx.img.name, err)
}

// A packer moves blocks to where they belong.
type packer struct {
	tx    *Tx
	items []*item // directories, then files
	cells [layout.Blocks]cell
	end   layout.Pos // of the packed blocks
}

type item struct {
	*claim
	target layout.Pos // of its first block
}

// A cell is the block of an item that lies at some position. Free ones have no item.
type cell struct {
	*item
	index int32
}

func (c cell) home() layout.Pos { return c.target + layout.Pos(c.index) }

type move struct{ from, to layout.Pos }

func (tx *Tx) defrag(inPlace bool) (int, error) {
	s, err := tx.inspect()
	if err != nil {
		return 0, err
	}
	for _, f := range s.findings {
		if f.Fault.StopsWrites() {
			return 0, pathError("defrag", f.Path(), &DamageError{f.Finding})
		}
	}
	p := newPacker(tx, s.claims)
	moved, spare := p.cost()
	tight := layout.Blocks-int(p.end) < spare
	if tight && !inPlace {
		return 0, fmt.Errorf("%w, to move data safely", noSpace(int64(spare), layout.Blocks-int(p.end)))
	}

	for _, f := range s.findings {
		tx.release(f.blocks)
	}
	if err = tx.flush(); err == nil && tight {
		err = p.rewrite()
	} else if err == nil {
		err = p.pack()
	}
	if err == nil {
		err = tx.trim(p.end.Offset())
	}
	return moved, tx.fail(err)
}

// newPacker chooses the targets. What is packed already stays; the rest keeps
// its order, but with directories first, while free pairs are easy to make.
func newPacker(tx *Tx, claims []*claim) *packer {
	p := &packer{tx: tx}
	for _, c := range claims {
		it := &item{claim: c}
		p.items = append(p.items, it)
		for i, at := range c.blocks {
			p.cells[at] = cell{it, int32(i)}
		}
	}
	slices.SortFunc(p.items, func(a, b *item) int { return cmp.Compare(a.blocks[0], b.blocks[0]) })
	place := func(it *item) { it.target, p.end = p.end, p.end+layout.Pos(len(it.blocks)) }
	for len(p.items) > 0 && p.items[0].blocks[0] == p.end && layout.RunLength(p.items[0].blocks) == len(p.items[0].blocks) {
		place(p.items[0])
		p.items = p.items[1:]
	}
	for _, dirs := range []bool{true, false} {
		for _, it := range p.items {
			if (it.dir != nil) == dirs {
				place(it)
			}
		}
	}
	return p
}

// cost returns how many blocks are out of place, and how many free ones it takes to move them.
func (p *packer) cost() (misplaced, spare int) {
	for at, c := range &p.cells {
		if c.item != nil && c.home() != layout.Pos(at) {
			misplaced, spare = misplaced+1, max(spare, 1)
			if c.dir != nil {
				spare = layout.DirBlocks
			}
		}
	}
	return misplaced, spare
}

func (p *packer) pack() error {
	var free []layout.Pos // lowest last; may hold cells that were taken since
	for at := layout.Pos(layout.Blocks - 1); at >= 0; at-- {
		if p.cells[at].item == nil {
			free = append(free, at)
		}
	}
	for _, it := range p.items {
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
func (p *packer) packDirectory(it *item, free []layout.Pos) ([]layout.Pos, error) {
	var evictions []move
	for at := it.target; at < it.target+layout.DirBlocks; at++ {
		for c := p.cells[at]; c.item != nil && c.item != it; {
			to := free[len(free)-1]
			free = free[:len(free)-1]
			if to >= it.target+layout.DirBlocks && p.cells[to].item == nil {
				evictions = append(evictions, move{at, to})
				break
			}
		}
	}
	first, second := move{it.blocks[0], it.target}, move{it.blocks[1], it.target + 1}
	rounds := [][]move{evictions, {first, second}}
	if second.to == first.from {
		// It overlaps its target, so it slides. For a moment its blocks are
		// not adjacent, which a repair puts right.
		rounds = [][]move{evictions, {first}, {second}}
	}
	for _, moves := range rounds {
		if err := p.apply(moves); err != nil {
			return nil, err
		}
	}
	return append(free, second.from, first.from), nil
}

// packFiles works in rounds that fill every free cell: one in the packed area
// with the block that belongs there, and one beyond with a block that is in the way.
func (p *packer) packFiles() error {
	wanted := make([]cell, p.end)
	var free []layout.Pos
	for at, c := range &p.cells {
		if c.item == nil {
			free = append(free, layout.Pos(at))
		} else {
			wanted[c.home()] = c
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
			if c := p.cells[next]; c.item != nil && c.home() != next && !moving.has(next) {
				moves, spare = append(moves, move{next, spare[0]}), spare[1:]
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
	if now := tx.door.Size(); now <= size || now > maxPadding {
		return nil
	}
	padding := make([]byte, 1<<16)
	for at := int64(layout.DataEnd); at < tx.door.Size(); at += int64(len(padding)) {
		part := padding[:min(int64(len(padding)), tx.door.Size()-at)]
		if err := tx.door.Read(part, at); err != nil || !disk.IsZero(part) {
			return err
		}
	}
	if err := tx.door.Truncate(size); err != nil {
		return err
	}
	return tx.door.Barrier()
}
