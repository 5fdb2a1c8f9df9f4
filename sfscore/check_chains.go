package sfscore

import (
	"fmt"
	"slices"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// claimWholeFiles gives blocks to the waiting files whose chains are as long
// as their sizes say, and returns the others.
func (s *survey) claimWholeFiles() (damaged []*Entry) {
	s.claims = slices.Grow(s.claims, min(len(s.files), layout.Blocks))
	for _, e := range s.files {
		if s.hasWholeChain(e.first, e.size) {
			s.claimFile(e)
		} else {
			damaged = append(damaged, e)
		}
	}
	s.files = nil
	return damaged
}

// claimFile gives a file the part of its chain that nobody owns yet.
func (s *survey) claimFile(e *Entry) {
	tx, need := s.tx, int(layout.BlocksFor(e.size.Length()))
	c := &claim{entry: e, whole: s.hasWholeChain(e.first, e.size)}
	c.blocks, c.next = tx.follow(tx.pos(e.first), need, s.owned)
	rival := s.ownerOf(c.next)
	s.own(c)

	switch f, faulty := tx.judgeChain(e, c.blocks, c.next); {
	case rival != nil && len(c.blocks) < need:
		s.doubt(c, s.crossLink(c, rival))
		if c.whole && rival.whole && tx.doubts[rival.entry.Offset()] == nil {
			// Nothing tells whose the data is.
			mirror := s.crossLink(c, c)
			mirror.Location = Location{rival.entry}
			tx.doubts[rival.entry.Offset()] = &mirror
		}
	case faulty && f.Fault == emptyFileMarker:
		s.blame(c, f)
	case faulty:
		s.doubt(c, f)
	}
	if f, cut := tx.cutOff(e, c.blocks, e.size.Length()); cut {
		s.doubt(c, f)
	}
}

// crossLink describes where the chain of c runs into another, naming other as the one it shares with.
func (s *survey) crossLink(c, other *claim) Finding {
	offset, _ := s.tx.lastLink(c.entry, c.blocks)
	return Finding{
		Fault: crossLink, Offset: offset, Location: Location{c.entry}, Expected: "a block of its own",
		Found: s.tx.sameWords("block " + s.tx.number(c.next).String() + " also belongs to " + other.entry.shortPath()),
	}
}

// findLeaks reports the blocks that are marked used and that nobody owns.
func (s *survey) findLeaks() {
	tx := s.tx
	var taken, linked blockSet
	settled := func(p layout.Pos) bool { return s.owned(p) || taken.has(p) || tx.head.Next(p) == layout.Free }
	take := func(from layout.Pos) []layout.Pos {
		blocks, _ := tx.follow(from, layout.Blocks, settled)
		for _, p := range blocks {
			taken.add(p)
		}
		return blocks
	}
	// What hangs on past a file's last byte is part of that finding.
	for _, f := range s.findings {
		if f.Fault == chainLong || f.Fault == emptyFileBlock {
			f.blocks = take(f.claim.next)
		}
	}

	var leaked, mismarked []layout.Pos
	for p := range tx.head.Used() {
		switch next := tx.head.Next(p); {
		case settled(p):
		case tx.head.Stored(p) == tx.head.Edition.Other().Number(layout.Free):
			mismarked = append(mismarked, p)
			taken.add(p)
		default:
			leaked = append(leaked, p)
			if next.IsBlock() {
				linked.add(next)
			}
		}
	}
	// Chains are taken from their heads. What is left after that are rings.
	for _, ring := range []bool{false, true} {
		for _, p := range leaked {
			if !taken.has(p) && (ring || !linked.has(p)) {
				s.orphans = append(s.orphans, take(p))
			}
		}
	}
	if len(mismarked) > 0 {
		s.reportLeak(wrongFreeMarker, mismarked, fmt.Sprintf("the value %s in the table for ", tx.head.Stored(mismarked[0])))
	}
	s.reportOrphans()
}

func (s *survey) reportOrphans() {
	// A driver that frees blocks by writing END leaks every one as a chain of its own.
	const flood = 8
	chains := slices.DeleteFunc(slices.Clone(s.orphans), func(chain []layout.Pos) bool { return len(chain) == 1 })
	if len(s.orphans)-len(chains) <= flood {
		chains = s.orphans
	} else {
		singles := slices.DeleteFunc(slices.Clone(s.orphans), func(chain []layout.Pos) bool { return len(chain) > 1 })
		s.reportLeak(leakedChain, slices.Concat(singles...), "nothing leads to the single ")
	}
	for _, chain := range chains {
		s.reportLeak(leakedChain, chain, "nothing leads to ")
	}
}

func (s *survey) reportLeak(fault Fault, blocks []layout.Pos, words string) {
	s.report(Finding{
		Fault: fault, Offset: blocks[0].LinkOffset(), Found: words + s.tx.blockList(blocks),
		Expected: fmt.Sprintf("%s (EMPTY) in the table", s.tx.number(layout.Free)),
	}).blocks = blocks
}

// blockList returns words such as "block 0003" or "blocks 0003-0005 (3 in all)".
func (tx *Tx) blockList(blocks []layout.Pos) string {
	list := ranges(blocks, func(p layout.Pos) string { return tx.number(p).String() })
	if len(blocks) == 1 {
		return "block " + list
	}
	return fmt.Sprintf("blocks %s (%d in all)", list, len(blocks))
}
