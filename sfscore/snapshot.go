package sfscore

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/sfscore/internal/disk"
	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// A Node is a file or a directory tree outside any image, on its way in or out.
type Node struct {
	Name     string
	Dir      bool
	Children []*Node     // of a directory
	Size     int64       // of a file
	Content  io.ReaderAt // of a file; may be nil if Size is 0
}

// Reader returns a new reader of a file's contents.
func (n *Node) Reader() *io.SectionReader { return io.NewSectionReader(n.Content, 0, n.Size) }

// blocks returns how many blocks the tree takes in an image.
func (n *Node) blocks() int {
	if !n.Dir {
		return int(layout.BlocksFor(n.Size))
	}
	total := layout.DirBlocks
	for _, child := range n.Children {
		total += child.blocks()
	}
	return total
}

func byName(a, b *Node) int { return strings.Compare(a.Name, b.Name) }

// Snapshot copies the file or tree top into memory, with children sorted by
// name. It leaves out what is damaged, cannot be named by a path or has an
// earlier entry's name, and returns the reasons. The node is nil if top itself
// is left out. The error is for a failure to read.
func (tx *Tx) Snapshot(top *Entry) (node *Node, skipped []*DamageError, err error) {
	if err = tx.owns(top); err == nil && tx.doubts == nil && !tx.img.vetted {
		_, err = tx.inspect() // finds the files that share their first block too
	}
	if err == nil {
		node, skipped = tx.snapshot(tx.tree(top))
		err = tx.failure
	}
	if err != nil {
		return nil, nil, pathError("read", top.Path(), err)
	}
	return node, skipped, nil
}

// snapshot leaves a failure to read in tx.failure.
func (tx *Tx) snapshot(t Tree) (*Node, []*DamageError) {
	c := copier{tx: tx, slab: disk.Slab(min(t.size(), Capacity))}
	node := c.copy(t)
	return node, c.skipped
}

type copier struct {
	tx      *Tx
	skipped []*DamageError
	slab    []byte // what is left of the memory for all contents
	copied  int64
}

func (c *copier) copy(t Tree) *Node {
	switch {
	case t.Damage != nil:
		c.skipped = append(c.skipped, t.Damage)
		return nil
	case !t.IsDir():
		return c.copyFile(t.Entry)
	}
	node := &Node{Name: t.name, Dir: true, Children: make([]*Node, 0, len(t.Children))}
	for i, child := range t.Children {
		t.Children[i] = Tree{} // the largest trees should not be in memory twice
		if !addressable(child.name) || child.dir.find(child.name) != child.Slot() {
			c.skipped = append(c.skipped, &DamageError{misnaming(child.Entry)})
		} else if copied := c.copy(child); copied != nil {
			node.Children = append(node.Children, copied)
		}
	}
	slices.SortFunc(node.Children, byName)
	return node
}

func (c *copier) copyFile(e *Entry) *Node {
	node := &Node{Name: e.name, Size: e.Size()}
	r, err := c.tx.open(e)
	if err == nil && node.Size > 0 {
		// Only with Force can files that share blocks get here, and add up to any amount.
		if c.copied += node.Size; c.copied > 4*Capacity {
			_, err = c.tx.ownChain(e)
		}
		if err == nil {
			if int64(len(c.slab)) < node.Size {
				c.slab = make([]byte, node.Size)
			}
			node.Content = bytes.NewReader(c.slab[:node.Size])
			_, err = io.ReadFull(r, c.slab[:node.Size])
			c.slab = c.slab[node.Size:]
		}
	}
	if damage, ok := errors.AsType[*DamageError](err); ok {
		c.skipped = append(c.skipped, damage)
		return nil
	}
	_ = c.tx.fail(err)
	return node
}
