package sfscore

import (
	"fmt"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// claimDirectory gives a valid directory its blocks and checks its entries. A damaged one waits in
// s.damagedDirs.
func (s *checker) claimDirectory(e *Entry) error {
	first := s.tx.pos(e.first)
	if s.tx.header.IsPair(first) && !s.owned(first) && !s.owned(first+1) {
		d, err := s.tx.readDirectory(e)
		if err != nil {
			return err
		}
		if d != nil && s.tx.looksLikeSlots(d.slots) {
			return s.enter(&claim{entry: e, blocks: []layout.Pos{first, first + 1}, dir: d})
		}
	}
	if !s.reportRevisit(e) {
		s.damagedDirs = append(s.damagedDirs, e)
	}
	return nil
}

// reportRevisit reports e if it leads to a directory that has an owner.
func (s *checker) reportRevisit(e *Entry) bool {
	first := s.tx.pos(e.first)
	c := s.ownerOf(first)
	if c == nil || c.dir == nil || c.blocks[0] != first {
		return false
	}
	// Damaged directories are checked last, when the directories above them are no longer marked
	// as entered.
	loop := c.entered || s.claimingDamaged && e.within(c.entry)
	s.reportNoDirectory(s.tx.revisitFault(e, loop))
	return true
}

// claimDamagedDirectory works out what is left of a directory that is not valid.
func (s *checker) claimDamagedDirectory(e *Entry) error {
	tx := s.tx
	first := s.tx.pos(e.first)
	s.claimingDamaged = true
	if s.reportRevisit(e) {
		return nil
	}
	if e.size.Length() > 0 && s.hasCompleteChain(e.first, e.size) {
		s.reportSize(directoryFlag, e, e.size&layout.MaxLength)
		s.files = append(s.files, e)
		return nil
	}
	var d *directory
	if first.IsBlock() && !s.owned(first) {
		var err error
		if d, err = tx.readDirectory(e); err != nil {
			return err
		}
	}
	if d == nil {
		s.reportNoDirectory(tx.lostDirectoryFault(e))
		return nil
	}

	c := &claim{entry: e, blocks: []layout.Pos{first}, dir: d}
	if second := d.blocks[1]; second.IsBlock() && !s.owned(second) {
		c.blocks = append(c.blocks, second)
	} else {
		// The second block belongs to another entry.
		c.dir = tx.blankDirectory(e)
		c.dir.blocks[0] = first
		copy(c.dir.slots, d.slots[:layout.BlockSize])
	}
	if f, faulty := tx.directoryChainFault(e, c.blocks); faulty {
		s.reportUnreadable(c, f)
	}
	return s.enter(c)
}

// enter records a directory's claim and checks what is in it.
func (s *checker) enter(c *claim) error {
	s.addClaim(c)
	if c.entry.size.Length() != 0 {
		s.reportSize(directorySize, c.entry, layout.DirFlag)
	}
	if s.tx.dirs[c.blocks[0]] != c.dir {
		if f, cut := s.tx.cutOffFault(c.entry, c.blocks, int64(len(c.dir.slots))); cut {
			s.reportUnreadable(c, f)
		}
	}
	c.entered = true
	defer func() { c.entered = false }()
	return s.checkDirectory(c.entry, c.dir)
}

// directoryChainFault names the fault, if any, in a directory that lies in blocks.
func (tx *Tx) directoryChainFault(e *Entry, blocks []layout.Pos) (Finding, bool) {
	first := blocks[0]
	adjacent := len(blocks) == layout.DirBlocks && blocks[1] == first+1
	f := Finding{Fault: directoryChain, Location: Location{e}, Expected: fmt.Sprintf("a link to the next block, %s", tx.number(first+1))}
	f.Offset, f.Found = tx.lastLink(e, blocks[:1])
	switch {
	case !(first + 1).IsBlock():
		f.Fault = directorySplit
		f.Expected = "two adjacent blocks, but this is the last block of the image"
	case !adjacent:
		f.Fault = directorySplit
		f.Expected = fmt.Sprintf("block %s as the directory's second block", tx.number(first+1))
	case tx.header.IsPair(first):
		return Finding{}, false
	case tx.header.Next(first) == first+1:
		f.Offset, f.Found = tx.lastLink(e, blocks)
		f.Expected = fmt.Sprintf("END (%s)", tx.number(layout.End))
	}
	return f, true
}

func (tx *Tx) lostDirectoryFault(e *Entry) Finding {
	return Finding{
		Fault: directoryLost, Offset: e.firstOffset(), Location: Location{e},
		Found:    fmt.Sprintf("the first block, %s, does not start a directory", e.first),
		Expected: "two adjacent blocks that hold directory slots",
	}
}

// revisitFault describes an entry that leads to a directory which another leads to as well.
func (tx *Tx) revisitFault(e *Entry, loop bool) Finding {
	f := Finding{Fault: directoryShared, Offset: e.firstOffset(), Location: Location{e}, Expected: "blocks of its own"}
	if loop {
		f.Fault = directoryLoop
		f.Found = fmt.Sprintf("block %s belongs to a parent of this directory, so the tree loops", e.first)
	} else {
		f.Found = intern("another entry leads to the directory in block " + e.first.String() + " too")
	}
	return f
}
