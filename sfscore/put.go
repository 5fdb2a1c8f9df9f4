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

// A putPlan adds up what a Put needs, before anything is written.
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
	// If damage keeps the free blocks apart, that is a refusal as long as nothing is written.
	if plan.blocks <= int64(tx.freeBlocks()) {
		if err := tx.makePairs(plan.pairs); err != nil {
			return err
		}
	}
	return tx.fail(plan.execute(parent, d, nodes))
}

func (tx *Tx) planPut(parent *Entry, d *directory, nodes []*Node) (*putPlan, error) {
	plan := &putPlan{tx: tx}
	if containsNil(nodes) {
		return nil, ErrInvalid.because("a node is nil")
	}
	plan.account(parent, d, nodes)
	where := parent
	if len(nodes) == 1 {
		where = &Entry{name: nodes[0].Name, parent: parent}
	}
	if free := tx.freeBlocks() + plan.reclaimed; plan.blocks > int64(free) {
		plan.addObstacle(where, noSpaceFor(plan.largest, plan.blocks, free))
	}
	return plan, errors.Join(plan.obstacles...)
}

func (plan *putPlan) addObstacle(e *Entry, err error) {
	plan.obstacles = append(plan.obstacles, pathError("put", e.Path(), err))
}

// account adds what nodes need in d, which is nil for a directory yet to be made.
func (plan *putPlan) account(parent *Entry, d *directory, nodes []*Node) {
	slots := layout.DirSlots
	used := 0
	if d != nil {
		slots = d.len()
		used = d.len() - d.freeSlots()
	}
	nodes = sortedNodes(nodes)
	for i, n := range nodes {
		if err := n.validate(); err != nil {
			plan.addObstacle(&Entry{name: n.Name, parent: parent}, err)
			continue
		}
		if i > 0 && n.Name == nodes[i-1].Name {
			plan.addObstacle(&Entry{name: n.Name, parent: parent}, ErrExist.because("two sources have this name"))
		} else if d != nil && Addressable(n.Name) && d.find(n.Name) >= 0 {
			plan.accountReplacement(d.entry(parent, d.find(n.Name)), n)
		} else {
			plan.accountNew(&Entry{name: n.Name, parent: parent}, n)
			used++
		}
	}
	if used > slots {
		plan.addObstacle(parent, fmt.Errorf("%w, and would need %d", directoryFull(slots), used))
	}
}

func (plan *putPlan) accountNew(e *Entry, n *Node) {
	if err := CheckName(n.Name); err != nil {
		plan.addObstacle(e, err)
	}
	if !n.Dir {
		plan.accountFile(n)
		return
	}
	plan.pairs++
	plan.blocks += layout.DirBlocks
	plan.account(e, nil, n.Children)
}

func (plan *putPlan) accountFile(n *Node) {
	const beyondAnyDisk = 1 << 60 // keeps the sum from overflowing
	plan.blocks = min(plan.blocks+layout.BlocksFor(n.Size), beyondAnyDisk)
	plan.largest = max(plan.largest, n.Size)
}

func (plan *putPlan) accountReplacement(e *Entry, n *Node) {
	if n.Dir {
		d, err := plan.tx.directory(e)
		if err != nil {
			plan.addObstacle(e, err)
			return
		}
		plan.account(e, d, n.Children)
		return
	}
	if e.IsDir() {
		plan.addObstacle(e, ErrIsDir)
		return
	}
	old, err := plan.tx.freeableBlocks(e)
	if err != nil {
		plan.addObstacle(e, err)
	}
	plan.accountFile(n)
	plan.reclaimed += len(old)
	if layout.BlocksFor(n.Size) < int64(len(old)) {
		plan.shrinking = append(plan.shrinking, replacement{e.dir, n})
	}
}

func (plan *putPlan) execute(parent *Entry, d *directory, nodes []*Node) error {
	tx := plan.tx
	if plan.blocks > int64(tx.freeBlocks()) {
		// The trees only fit after these files have shrunk, so they are written first.
		plan.done = map[replacement]bool{}
		for _, r := range plan.shrinking {
			if err := plan.write(r.dir.owner, r.dir, []*Node{r.node}); err != nil {
				return err
			}
			plan.done[r] = true
		}
		if err := tx.makePairs(plan.pairs); err != nil {
			return err
		}
	}
	// Directories get their blocks first, before files break up the free pairs.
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
		at := resolvedPath{parent: parent, dir: d, name: n.Name}
		if i := d.find(n.Name); i >= 0 {
			at.entry = d.entry(parent, i)
		}
		var err error
		switch {
		case n.Dir:
			err = plan.writeDirectory(at, n)
		case !plan.done[replacement{d, n}]:
			err = plan.tx.writeFile(at, n.Reader(), n.Size)
		}
		if _, named := errors.AsType[*fs.PathError](err); named {
			return err
		} else if err != nil {
			return pathError("put", (&Entry{name: n.Name, parent: parent}).Path(), err)
		}
	}
	return nil
}

func (plan *putPlan) writeDirectory(at resolvedPath, n *Node) error {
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
