package sfscore

import (
	"bytes"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// apply copies blocks to free ones, and switches the links over. At every
// write, each chain leads through either a block or its copy.
func (p *defragmenter) apply(moves []move) error {
	tx := p.tx
	var from, to []layout.Pos
	for _, m := range moves {
		from = append(from, m.from)
		to = append(to, m.to)
	}
	const batch = 256
	for i := 0; i < len(moves); i += batch {
		end := min(i+batch, len(moves))
		data, err := tx.readBlocks(from[i:end])
		if err == nil {
			err = tx.writeBlocks(to[i:end], bytes.NewReader(data))
		}
		if err != nil {
			return err
		}
	}
	for _, m := range moves {
		c := p.blockAt[m.from]
		c.blocks[c.index] = m.to
		p.blockAt[m.to] = c
		p.blockAt[m.from] = blockRef{}
	}
	for _, m := range moves {
		p.relink(p.blockAt[m.to])
	}
	for _, m := range moves {
		tx.noteRelocation(m.from, m.to)
	}
	tx.release(from)
	return tx.flush()
}

// relink makes the table, the entry and the directory cache agree with a block's new place.
func (p *defragmenter) relink(c blockRef) {
	tx := p.tx
	at := c.blocks[c.index]
	tx.setNext(at, firstOf(c.blocks[c.index+1:]))
	if c.index > 0 {
		tx.setNext(c.blocks[c.index-1], at)
	} else {
		c.entry.setChain(at, c.entry.size)
	}
	if c.dir != nil {
		delete(tx.dirs, c.dir.blocks[0])
		c.dir.blocks[c.index] = at
		tx.dirs[c.dir.blocks[0]] = c.dir
	}
}

// rewrite packs a full image by reading every block and writing it where it belongs.
func (p *defragmenter) rewrite() error {
	tx := p.tx
	data := make([][]byte, len(p.placements))
	for i, it := range p.placements {
		var err error
		if data[i], err = tx.readBlocks(it.blocks); err != nil {
			return err
		}
		tx.release(it.blocks)
	}
	for i, it := range p.placements {
		for n := range it.blocks {
			it.blocks[n] = it.target + layout.Pos(n)
		}
		tx.link(it.blocks)
		it.entry.setChain(it.target, it.entry.size)
		if it.dir != nil {
			it.dir.moveTo(it.target)
		} else if err := tx.writeBlocks(it.blocks, bytes.NewReader(data[i])); err != nil {
			return err
		}
	}
	return tx.flush()
}
