package sfscore

import (
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// findLeaks reports the blocks that are marked used and that nobody owns.
func (s *checker) findLeaks() error {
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
			s.setBlocks(f, take(f.claim.next))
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
	return s.reportLeakedChains()
}

func (s *checker) reportLeak(fault Fault, blocks []layout.Pos, description string) *finding {
	f := s.report(Finding{
		Fault: fault, Offset: blocks[0].LinkOffset(), Found: description + s.tx.blockList(blocks),
		Expected: fmt.Sprintf("%s (EMPTY) in the table", s.tx.number(layout.Free)),
	})
	s.setBlocks(f, blocks)
	return f
}

// setBlocks notes the blocks that a repair of f frees.
func (s *checker) setBlocks(f *finding, blocks []layout.Pos) {
	f.blocks = blocks
	f.neverWritten = len(blocks) > 0 && slices.Min(blocks).Offset() >= s.tx.journal.Size()
}

// A leak is a chain that nothing leads to.
type leak struct {
	blocks []layout.Pos
	slots  []byte // nil unless the chain holds a directory
	// children has, for each used slot, the leaked chain that it leads to, or nil.
	children   []*leak
	referenced bool // a slot of a leaked directory leads to it
	reported   bool
}

// reportLeakedChains makes one finding of each leaked tree, and of each other chain.
func (s *checker) reportLeakedChains() error {
	leaks := make([]*leak, len(s.leakedChains))
	byFirst := map[layout.Pos]*leak{}
	for i, chain := range s.leakedChains {
		slots, err := s.tx.leakedSlots(chain)
		if err != nil {
			return err
		}
		leaks[i] = &leak{blocks: chain, slots: slots}
		byFirst[chain[0]] = leaks[i]
	}
	for _, l := range leaks {
		for slot := range l.usedSlots() {
			if child := byFirst[s.tx.pos(slot.First())]; child != nil {
				child.referenced = true
			}
		}
	}
	// The tops of trees come first. Directories that are left after them form a loop.
	for _, inLoop := range []bool{false, true} {
		for _, l := range leaks {
			if l.slots != nil && !l.reported && (inLoop || !l.referenced) {
				s.reportLeakedTree(l, byFirst)
			}
		}
	}
	s.reportLeakedData(slices.DeleteFunc(leaks, func(l *leak) bool { return l.reported }))
	return nil
}

// leakedSlots returns the slots in a leaked chain that clearly holds a directory, and otherwise nil.
func (tx *Tx) leakedSlots(chain []layout.Pos) ([]byte, error) {
	first := chain[0]
	if len(chain) != layout.DirBlocks || !tx.header.IsPair(first) || (first+layout.DirBlocks).Offset() > tx.journal.Size() {
		return nil, nil
	}
	slots := make([]byte, layout.DirSlots*layout.SlotSize)
	if err := tx.readSlots(slots, first); err != nil {
		return nil, err
	}
	valid := 0
	for i := range layout.DirSlots {
		slot := layout.SlotOf(slots, i)
		switch {
		case slot.Used() && (tx.isGarbage(slot) || layout.Unprintable(slot.Name()) >= 0):
			return nil, nil
		case slot.Used() && tx.header.HasLength(tx.pos(slot.First()), slot.Size().Blocks()):
			valid++
		case !slot.Used() && tx.pos(slot.First()) == layout.Free && slot.Size() == 0:
			valid++
		}
	}
	if valid == 0 {
		return nil, nil
	}
	return slots, nil
}

// usedSlots yields the entries of a leaked directory.
func (l *leak) usedSlots() iter.Seq[layout.Slot] {
	return func(yield func(layout.Slot) bool) {
		for slot := range slices.Chunk(l.slots, layout.SlotSize) {
			if layout.Slot(slot).Used() && !yield(slot) {
				return
			}
		}
	}
}

func (l *leak) isEmptyDirectory() bool { return l.slots != nil && len(l.children) == 0 }

// A leakedTree sums up the leaks below a leaked directory.
type leakedTree struct {
	blocks  []layout.Pos
	names   []string // the first few
	entries int
}

func (s *checker) reportLeakedTree(top *leak, byFirst map[layout.Pos]*leak) {
	var tree leakedTree
	s.addToTree(&tree, top, "", byFirst)
	f := s.reportLeak(leakedChain, tree.blocks, "nothing leads to ")
	f.leak = top
	if tree.entries == 0 {
		f.Found += ", which hold an empty directory"
		return
	}
	f.Found += ", which hold a directory with " + strings.Join(tree.names, ", ")
	if more := tree.entries - len(tree.names); more > 0 {
		f.Found += fmt.Sprintf(" and %d more", more)
	}
}

// addToTree adds l and the leaks below it. prefix is the path to l within the tree.
func (s *checker) addToTree(tree *leakedTree, l *leak, prefix string, byFirst map[layout.Pos]*leak) {
	const maxNames = 20
	l.reported = true
	tree.blocks = append(tree.blocks, l.blocks...)
	for slot := range l.usedSlots() {
		tree.entries++
		path := ""
		if len(tree.names) < maxNames {
			path = prefix + string(slot.Name())
			if slot.Size().IsDir() {
				path += "/"
			}
			tree.names = append(tree.names, path)
		}
		child := byFirst[s.tx.pos(slot.First())]
		if child == nil || child.reported || slot.Size().IsDir() && child.slots == nil {
			l.children = append(l.children, nil)
			continue
		}
		if !slot.Size().IsDir() {
			child.slots = nil // it is a file, whatever its bytes look like
		}
		l.children = append(l.children, child)
		s.addToTree(tree, child, path, byFirst)
	}
}

func (s *checker) reportLeakedData(leaks []*leak) {
	// A driver that frees blocks by writing END leaks every one as a chain of its own.
	const maxSingleLeaks = 8
	var singles []layout.Pos
	for _, l := range leaks {
		if len(l.blocks) == 1 {
			singles = append(singles, l.blocks[0])
		}
	}
	together := len(singles) > maxSingleLeaks
	if together {
		s.reportLeak(leakedChain, singles, "nothing leads to the single ")
	}
	for _, l := range leaks {
		if len(l.blocks) > 1 || !together {
			s.reportLeak(leakedChain, l.blocks, "nothing leads to ").leak = l
		}
	}
}
