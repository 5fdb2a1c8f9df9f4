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

// blockList returns words such as "block 0003" or "blocks 0003-0005 (3 in all)".
func (tx *Tx) blockList(blocks []layout.Pos) string {
	list := ranges(blocks, func(p layout.Pos) string { return tx.number(p).String() })
	if len(blocks) == 1 {
		return "block " + list
	}
	return fmt.Sprintf("blocks %s (%d in all)", list, len(blocks))
}
