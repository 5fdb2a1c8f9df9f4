package sfscore

import (
	"fmt"
	"slices"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// claimCompleteFiles gives blocks to the waiting files whose chains are as long
// as their sizes say, and returns the others.
func (s *checker) claimCompleteFiles() (damaged []*Entry) {
	s.claims = slices.Grow(s.claims, min(len(s.files), layout.Blocks))
	for _, e := range s.files {
		if s.hasCompleteChain(e.first, e.size) {
			s.claimFile(e)
		} else {
			damaged = append(damaged, e)
		}
	}
	s.files = nil
	return damaged
}

// claimFile gives a file the part of its chain that nobody owns yet.
func (s *checker) claimFile(e *Entry) {
	tx := s.tx
	need := int(layout.BlocksFor(e.size.Length()))
	c := &claim{entry: e, complete: s.hasCompleteChain(e.first, e.size)}
	c.blocks, c.next = tx.followChain(tx.pos(e.first), need, s.owned)
	other := s.ownerOf(c.next)
	s.addClaim(c)

	f, faulty := tx.chainFault(e, c.blocks, c.next)
	switch {
	case other != nil && len(c.blocks) < need:
		s.reportUnreadable(c, s.crossLink(c, other))
		if c.complete && other.complete && s.unreadable.of(other.entry) == nil {
			// Both chains have the right length, so either file could be the damaged one.
			mirror := s.crossLink(c, c)
			mirror.Location = Location{other.entry}
			s.unreadable[other.entry.Offset()] = &mirror
		}
	case faulty && f.Fault == emptyFileMarker:
		s.reportFault(c, f)
	case faulty:
		s.reportUnreadable(c, f)
	}
	if f, cut := tx.cutOffFault(e, c.blocks, e.size.Length()); cut {
		s.reportUnreadable(c, f)
	}
}

// crossLink describes where the chain of c runs into another, naming other as the one it shares with.
func (s *checker) crossLink(c, other *claim) Finding {
	offset, _ := s.tx.lastLink(c.entry, c.blocks)
	return Finding{
		Fault: crossLink, Offset: offset, Location: Location{c.entry}, Expected: "a block of its own",
		Found: intern("block " + s.tx.number(c.next).String() + " also belongs to " + other.entry.shortPath()),
	}
}

// findLeaks reports the blocks that are marked used and that nobody owns.
func (s *checker) findLeaks() {
	tx := s.tx
	var taken, linked blockSet
	accountedFor := func(p layout.Pos) bool { return s.owned(p) || taken.has(p) || tx.header.Next(p) == layout.Free }
	take := func(from layout.Pos) []layout.Pos {
		blocks, _ := tx.followChain(from, layout.Blocks, accountedFor)
		for _, p := range blocks {
			taken.add(p)
		}
		return blocks
	}
	// Blocks that follow a file's last byte belong to that file's finding, and are no leak.
	for _, f := range s.findings {
		if f.Fault == chainLong || f.Fault == emptyFileBlock {
			f.blocks = take(f.claim.next)
		}
	}

	var leaked, mismarked []layout.Pos
	for p := range tx.header.Used() {
		next := tx.header.Next(p)
		switch {
		case accountedFor(p):
		case tx.header.Stored(p) == tx.header.Edition.Other().Number(layout.Free):
			mismarked = append(mismarked, p)
			taken.add(p)
		default:
			leaked = append(leaked, p)
			if next.IsBlock() {
				linked.add(next)
			}
		}
	}
	// First take the chains that have a first block. The blocks that remain form rings.
	for _, ring := range []bool{false, true} {
		for _, p := range leaked {
			if !taken.has(p) && (ring || !linked.has(p)) {
				s.leakedChains = append(s.leakedChains, take(p))
			}
		}
	}
	if len(mismarked) > 0 {
		s.reportLeak(wrongFreeMarker, mismarked, fmt.Sprintf("the value %s in the table for ", tx.header.Stored(mismarked[0])))
	}
	s.reportLeakedChains()
}

func (s *checker) reportLeakedChains() {
	// A driver that frees blocks by writing END leaks every one as a chain of its own.
	const maxSingleLeaks = 8
	chains := slices.DeleteFunc(slices.Clone(s.leakedChains), func(chain []layout.Pos) bool { return len(chain) == 1 })
	if len(s.leakedChains)-len(chains) <= maxSingleLeaks {
		chains = s.leakedChains
	} else {
		singles := slices.DeleteFunc(slices.Clone(s.leakedChains), func(chain []layout.Pos) bool { return len(chain) > 1 })
		s.reportLeak(leakedChain, slices.Concat(singles...), "nothing leads to the single ")
	}
	for _, chain := range chains {
		s.reportLeak(leakedChain, chain, "nothing leads to ")
	}
}

func (s *checker) reportLeak(fault Fault, blocks []layout.Pos, description string) {
	s.report(Finding{
		Fault: fault, Offset: blocks[0].LinkOffset(), Found: description + s.tx.blockList(blocks),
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
