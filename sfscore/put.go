package sfscore

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// Put copies trees into the directory at dir, as cp -r does: directories
// merge, and files replace files. It works in order of name, so the same trees
// give the same image.
//
// Put looks at everything first. If anything is in the way, it changes nothing
// and returns all the obstacles, joined as by [errors.Join].
func (tx *Tx) Put(dir string, nodes ...*Node) error {
	parent, d, err := tx.directoryAt(dir, true)
	if err == nil {
		err = tx.put(parent, d, nodes)
	}
	return pathError("put", dir, err)
}

// CanPut returns the obstacles that [Tx.Put] would, and changes nothing.
func (tx *Tx) CanPut(dir string, nodes ...*Node) error {
	parent, d, err := tx.directoryAt(dir, false)
	if err == nil {
		_, err = tx.planPut(parent, d, nodes)
	}
	return pathError("put", dir, err)
}

// A putPlan is the account of what a Put needs.
type putPlan struct {
	tx        *Tx
	obstacles []error
	blocks    int64 // needed in all
	largest   int64
	pairs     int // needed for new directories
	reclaimed int // blocks of the files that are replaced
	shrinking []replacement
	done      map[replacement]bool
	reserved  []layout.Pos
}

type replacement struct {
	dir  *directory
	node *Node
}

func (tx *Tx) put(parent *Entry, d *directory, nodes []*Node) error {
	plan, err := tx.planPut(parent, d, nodes)
	if err != nil {
		return err
	}
	return tx.fail(plan.carryOut(parent, d, nodes))
}

func (tx *Tx) planPut(parent *Entry, d *directory, nodes []*Node) (*putPlan, error) {
	plan := &putPlan{tx: tx}
	if containsNil(nodes) {
		return nil, ErrInvalid.because("a node is nil")
	}
	plan.measure(parent, d, nodes)
	where := parent
	if len(nodes) == 1 {
		where = &Entry{name: nodes[0].Name, parent: parent}
	}
	if free := tx.freeBlocks() + plan.reclaimed; plan.blocks > int64(free) {
		plan.object(where, noSpaceFor(plan.largest, plan.blocks, free))
	} else if found := tx.countPairs(plan.pairs); found < plan.pairs && plan.blocks <= int64(tx.freeBlocks()) {
		plan.object(where, tx.noPairs(plan.pairs, found))
	}
	return plan, errors.Join(plan.obstacles...)
}

func (plan *putPlan) object(e *Entry, err error) {
	plan.obstacles = append(plan.obstacles, pathError("put", e.Path(), err))
}

// measure accounts for nodes in d, which is nil for a directory yet to be made.
func (plan *putPlan) measure(parent *Entry, d *directory, nodes []*Node) {
	slots, used := layout.DirSlots, 0
	if d != nil {
		slots, used = d.len(), d.len()-d.freeSlots()
	}
	nodes = sortedNodes(nodes)
	for i, n := range nodes {
		if err := n.validate(); err != nil {
			plan.object(&Entry{name: n.Name, parent: parent}, err)
			continue
		}
		if i > 0 && n.Name == nodes[i-1].Name {
			plan.object(&Entry{name: n.Name, parent: parent}, ErrExist.because("two sources have this name"))
		} else if d != nil && addressable(n.Name) && d.find(n.Name) >= 0 {
			plan.measureOver(d.entry(parent, d.find(n.Name)), n)
		} else {
			plan.measureNew(&Entry{name: n.Name, parent: parent}, n)
			used++
		}
	}
	if used > slots {
		plan.object(parent, fmt.Errorf("%w, and would need %d", directoryFull(slots), used))
	}
}

func (plan *putPlan) measureNew(e *Entry, n *Node) {
	if err := checkName(n.Name); err != nil {
		plan.object(e, err)
	}
	if !n.Dir {
		plan.measureFile(n)
		return
	}
	plan.pairs++
	plan.blocks += layout.DirBlocks
	plan.measure(e, nil, n.Children)
}

func (plan *putPlan) measureFile(n *Node) {
	const beyondAnyDisk = 1 << 60 // keeps the sum from overflowing
	plan.blocks = min(plan.blocks+layout.BlocksFor(n.Size), beyondAnyDisk)
	plan.largest = max(plan.largest, n.Size)
}

func (plan *putPlan) measureOver(e *Entry, n *Node) {
	if n.Dir {
		d, err := plan.tx.directory(e)
		if err != nil {
			plan.object(e, err)
			return
		}
		plan.measure(e, d, n.Children)
		return
	}
	if e.IsDir() {
		plan.object(e, ErrIsDir)
		return
	}
	old, err := plan.tx.reclaimable(e)
	if err != nil {
		plan.object(e, err)
	}
	plan.measureFile(n)
	plan.reclaimed += len(old)
	if layout.BlocksFor(n.Size) < int64(len(old)) {
		plan.shrinking = append(plan.shrinking, replacement{e.dir, n})
	}
}

func (plan *putPlan) carryOut(parent *Entry, d *directory, nodes []*Node) error {
	tx := plan.tx
	if plan.blocks > int64(tx.freeBlocks()) {
		// The rest only fits into what these give up.
		plan.done = map[replacement]bool{}
		for _, r := range plan.shrinking {
			if err := plan.write(r.dir.owner, r.dir, []*Node{r.node}); err != nil {
				return err
			}
			plan.done[r] = true
		}
	}
	// Directories choose first, before files break up the free pairs.
	for range plan.pairs {
		pair, err := tx.allocatePair()
		if err != nil {
			return err
		}
		plan.reserved = append(plan.reserved, pair)
	}
	return plan.write(parent, d, nodes)
}

func (plan *putPlan) write(parent *Entry, d *directory, nodes []*Node) error {
	for _, n := range sortedNodes(nodes) {
		at := place{parent: parent, dir: d, name: n.Name}
		if i := d.find(n.Name); i >= 0 {
			at.entry = d.entry(parent, i)
		}
		var err error
		switch {
		case n.Dir:
			err = plan.writeDirectory(at, n)
		case !plan.done[replacement{d, n}]:
			err = plan.tx.store(at, n.Reader(), n.Size)
		}
		if _, named := errors.AsType[*fs.PathError](err); named {
			return err
		} else if err != nil {
			return pathError("put", (&Entry{name: n.Name, parent: parent}).Path(), err)
		}
	}
	return nil
}

func (plan *putPlan) writeDirectory(at place, n *Node) error {
	if at.entry == nil {
		at.entry = plan.tx.addDirectory(at, plan.reserved[0])
		plan.reserved = plan.reserved[1:]
	}
	d, err := plan.tx.directory(at.entry)
	if err != nil {
		return err
	}
	return plan.write(at.entry, d, n.Children)
}

func sortedNodes(nodes []*Node) []*Node {
	if slices.IsSortedFunc(nodes, byName) {
		return nodes
	}
	return slices.SortedStableFunc(slices.Values(nodes), byName)
}
