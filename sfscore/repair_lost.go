package sfscore

import (
	"bytes"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// holdsData reports whether the blocks that a finding frees may hold someone's data.
func (f *finding) holdsData() bool {
	if len(f.blocks) == 0 || f.Fault == wrongFreeMarker || f.leak != nil && f.leak.isEmptyDirectory() {
		return false
	}
	return !f.neverWritten
}

// keepLostData reads what a finding is about to free, if the caller wants it.
func (r *repair) keepLostData(f *finding) error {
	if !r.keepLost || !f.holdsData() {
		return nil
	}
	leaks := []*leak{f.leak}
	switch {
	case f.leak != nil:
	case f.Fault == leakedChain: // many single blocks
		leaks = nil
		for i := range f.blocks {
			leaks = append(leaks, &leak{blocks: f.blocks[i : i+1]})
		}
	default: // the blocks past a file's end
		leaks[0] = &leak{blocks: f.blocks}
	}
	for _, l := range leaks {
		name := "chain-"
		if l.slots != nil {
			name = "directory-"
		}
		node, err := r.lostNode(l, name+r.tx.number(l.blocks[0]).String(), Capacity)
		if err != nil {
			return err
		}
		r.lost = append(r.lost, node)
	}
	return nil
}

// lostNode returns a leaked tree, or the first size bytes of a leaked chain.
func (r *repair) lostNode(l *leak, name string, size int64) (*Node, error) {
	if l.slots == nil {
		data, err := r.tx.readBlocks(l.blocks)
		data = data[:min(size, int64(len(data)))]
		return &Node{Name: name, Size: int64(len(data)), Content: bytes.NewReader(data)}, err
	}
	node := &Node{Name: name, Dir: true}
	named := r.tx.blankDirectory(nil) // has the names given so far
	for slot := range l.usedSlots() {
		i := len(node.Children)
		child := &Node{Name: unusedValidName(named, string(slot.Name())), Dir: slot.Size().IsDir()}
		named.slot(i).SetName(child.Name)
		if l.children[i] != nil {
			var err error
			if child, err = r.lostNode(l.children[i], child.Name, lostSize(slot, l.children[i])); err != nil {
				return nil, err
			}
		}
		node.Children = append(node.Children, child)
	}
	return node, nil
}

// lostSize returns the size in slot if it fits the chain. Otherwise all of the chain is kept.
func lostSize(slot layout.Slot, l *leak) int64 {
	if slot.Size().Blocks() == len(l.blocks) {
		return slot.Size().Length()
	}
	return Capacity
}
