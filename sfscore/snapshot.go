package sfscore

import (
	"bytes"
	"errors"
	"io"
	"reflect"
	"slices"
	"strings"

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

// BlockCount returns how many blocks the file or the whole tree takes in an image.
func (n *Node) BlockCount() int64 {
	if !n.Dir {
		return layout.BlocksFor(n.Size)
	}
	total := int64(layout.DirBlocks)
	for _, child := range n.Children {
		total += child.BlockCount()
	}
	return total
}

// validate reports fields that contradict each other. Put would lose data by ignoring either.
func (n *Node) validate() error {
	switch {
	case !n.Dir && len(n.Children) > 0:
		return ErrInvalid.because("the node has Children, but Dir is not set")
	case n.Dir && hasBytes(n.Content):
		return ErrInvalid.because("the node has Content, but Dir is set")
	case n.Size == 0 && hasBytes(n.Content):
		return ErrInvalid.because("the node has Content, but its Size is 0")
	case !n.Dir && (n.Size < 0 || n.Size > 0 && isNil(n.Content)):
		return ErrInvalid.because("the node's size does not fit its content")
	}
	return nil
}

// isNil is also true for a nil pointer, such as a nil *bytes.Reader.
func isNil(content io.ReaderAt) bool {
	value := reflect.ValueOf(content)
	return content == nil || value.Kind() == reflect.Pointer && value.IsNil()
}

// hasBytes tries the content of a node that should have none. That need not be
// usable at all, so a reader that panics, as one around a nil pointer does, has no bytes.
func hasBytes(content io.ReaderAt) bool {
	if isNil(content) {
		return false
	}
	defer func() { _ = recover() }()
	n, _ := content.ReadAt(make([]byte, 1), 0)
	return n > 0
}

func containsNil(nodes []*Node) bool {
	return slices.ContainsFunc(nodes, func(n *Node) bool { return n == nil || containsNil(n.Children) })
}

func byName(a, b *Node) int { return strings.Compare(a.Name, b.Name) }

// Snapshot copies the file or tree top into memory, with children sorted by
// name. It leaves out what is damaged, cannot be named by a path or has an
// earlier entry's name, and returns the reasons. After 1,000 of them, one reason
// can stand for several entries of a directory. The node is nil if top itself
// is left out. The error is for a failure to read.
func (tx *Tx) Snapshot(top *Entry) (node *Node, skipped []*DamageError, err error) {
	err = tx.checkOwnEntry(top)
	if err == nil && !tx.knowsCrossLinks() {
		_, err = tx.Check() // finds the files that share their first block too
	}
	if err == nil {
		node, skipped = tx.snapshot(top)
		err = tx.failure
	}
	if err != nil {
		return nil, nil, pathError("read", top.Path(), err)
	}
	return node, skipped, nil
}

// snapshot leaves a failure to read in tx.failure.
func (tx *Tx) snapshot(top *Entry) (*Node, []*DamageError) {
	c := snapshotter{walk: tx.newWalk(top)}
	node := c.copy(top)
	// Files that lie side by side, as most do, come in one read.
	data, err := tx.readBlocks(c.blocks)
	if tx.fail(err) != nil {
		return nil, nil
	}
	for _, file := range c.files {
		file.Content = bytes.NewReader(data[:file.Size])
		data = data[file.BlockCount()*layout.BlockSize:]
	}
	return node, c.skipped
}

type snapshotter struct {
	*walk
	skipped []*DamageError
	files   []*Node      // that wait for their contents
	blocks  []layout.Pos // of those

	lastFound string // of the last reason in skipped, as it came
	others    int    // how many more entries that reason stands for
}

// skip notes why an entry is left out. Many reasons are grouped, as findings are.
func (c *snapshotter) skip(damage *DamageError) {
	if len(c.skipped) > maxUngrouped {
		last := c.skipped[len(c.skipped)-1]
		if last.Fault == damage.Fault && last.entry().dir == damage.entry().dir {
			c.others++
			last.Found = withOthers(c.lastFound, c.others)
			return
		}
	}
	c.skipped = append(c.skipped, damage)
	c.lastFound = damage.Found
	c.others = 0
}

func (c *snapshotter) copy(e *Entry) *Node {
	if !e.IsDir() {
		return c.copyFile(e)
	}
	node := &Node{Name: e.name, Dir: true}
	damage := c.enter(e, func(entries []*Entry) {
		node.Children = make([]*Node, 0, len(entries))
		for _, child := range entries {
			if !Addressable(child.name) || child.dir.find(child.name) != child.Slot() {
				c.skip(&DamageError{nameFinding(child)})
			} else if copied := c.copy(child); copied != nil {
				node.Children = append(node.Children, copied)
			}
		}
	})
	if damage != nil {
		c.skip(damage)
		return nil
	}
	slices.SortFunc(node.Children, byName)
	return node
}

func (c *snapshotter) copyFile(e *Entry) *Node {
	chain := c.tx.readableChain
	if len(c.blocks) > 2*layout.Blocks {
		chain = c.tx.exclusiveChain // with Force, files that share blocks could add up to any amount
	}
	blocks, err := chain(e)
	if damage, ok := errors.AsType[*DamageError](err); ok {
		c.skip(damage)
		return nil
	}
	node := &Node{Name: e.name, Size: e.Size()}
	if c.tx.fail(err) == nil && len(blocks) > 0 {
		c.files = append(c.files, node)
		c.blocks = append(c.blocks, blocks...)
	}
	return node
}
