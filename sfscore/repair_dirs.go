package sfscore

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// relocateDirectories gives every damaged directory a valid pair of blocks.
func (r *repair) relocateDirectories() error {
	tx := r.tx
	damaged := slices.DeleteFunc(slices.Clone(r.s.claims), func(c *claim) bool { return c.dir == nil || len(c.faults) == 0 })
	// Directories that can stay where they are take their blocks first. Then the others look for
	// free ones.
	destinations := map[*claim]layout.Pos{}
	for _, c := range damaged {
		tx.link(c.blocks)
		if first := c.blocks[0]; (first + 1).IsBlock() && (!r.s.owned(first+1) || r.s.ownerOf(first+1) == c) {
			tx.release(c.blocks)
			tx.link([]layout.Pos{first, first + 1})
			destinations[c] = first
		}
	}
	// Claims list parents first, so an entry is only written to a directory that has its blocks.
	for _, c := range damaged {
		destination, stays := destinations[c]
		if !stays {
			tx.release(c.blocks)
			var err error
			if destination, err = tx.allocatePair(); err != nil {
				return pathError("repair", c.entry.Path(), err)
			}
		}
		c.dir.moveTo(destination)
		c.entry.setChain(destination, c.entry.size)
		for _, f := range c.faults {
			r.record(f, "rebuilt the directory in blocks "+tx.blockRange(destination, destination+1))
		}
	}
	return nil
}

// replaceDirectories deals with the entries that have no directory of their
// own. All else is valid by now.
func (r *repair) replaceDirectories() error {
	type stray struct {
		*finding
		name string // which may just have been fixed
	}
	var todo []stray
	for _, f := range r.s.findings {
		if f.lacksOwnDirectory() {
			todo = append(todo, stray{f, string(f.entry().dir.slot(f.entry().Slot()).Name())})
			f.entry().clearSlot()
		}
	}
	// Shared directories inside shared directories could fill the image with copies. This budget
	// always allows one copy of each.
	budget := 2 * (layout.Blocks - r.tx.freeBlocks())
	for _, f := range todo {
		node := &Node{Dir: true}
		action := "made it an empty directory"
		switch f.Fault {
		case directoryLoop:
			r.record(f.finding, "removed the entry")
			continue
		case directoryShared:
			original := r.s.ownerOf(f.claim.next).entry
			node = nil
			action = "gave it a copy of " + original.shortPath()
			if budget > 0 && r.tx.freeBlocks() >= layout.DirBlocks {
				node, _ = r.tx.snapshot(original)
				if node == nil {
					return cmp.Or(r.tx.failure, error(&DamageError{f.Finding}))
				}
				budget -= int(node.BlockCount())
			}
		}
		err := error(ErrNoSpace)
		if node != nil {
			node.Name = f.name
			err = r.tx.put(f.entry().parent, f.entry().dir, []*Node{node})
		}
		if errors.Is(err, ErrNoSpace) && r.tx.failure == nil {
			action = fmt.Sprintf("removed the entry, as there is no room to give it blocks other than %s", f.entry().first)
		} else if err != nil {
			return err
		}
		r.record(f.finding, action)
	}
	return r.tx.failure
}
