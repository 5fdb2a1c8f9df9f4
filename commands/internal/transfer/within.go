package transfer

import (
	"errors"
	"path"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// Duplicate copies files and trees within the image, each wholly or not at all.
func (c *Copy) Duplicate() error {
	err := c.askInImage(func(tx *sfscore.Tx) []*sfscore.Node {
		sources, _ := c.readSources(tx)
		return nodesOf(sources)
	})
	if err != nil {
		return err
	}
	return c.forEach(func(tx *sfscore.Tx, t target, s step) error {
		// cp -n still enters a directory, and still fails to put one over a file.
		if goOn, err := c.check(tx, s, s.entry.IsDir()); !goOn {
			return err
		}
		if s.entry.IsDir() && strings.HasPrefix(path.Clean(s.to), paths.Join(s.entry.Path(), "")) {
			return paths.Error(s.to, errors.New("a directory cannot be copied into itself"))
		}
		node, err := Snapshot(tx, s.from)
		if err != nil {
			return err
		}
		node.Name = s.name
		return c.putOne(tx, t, source{s.operand, node})
	})
}

// Move renames files and directories. It tells moved of the old and the new path of each.
func (c *Copy) Move(moved func(from, to string)) error {
	err := c.askInImage(func(tx *sfscore.Tx) (nodes []*sfscore.Node) {
		for _, operand := range c.Sources {
			_, name := paths.Split(operand)
			if _, err := tx.Stat(c.Path(operand)); err == nil {
				nodes = append(nodes, &sfscore.Node{Name: name}) // mv does not merge directories, so each counts as a single file
			}
		}
		return nodes
	})
	if err != nil {
		return err
	}
	return c.forEach(func(tx *sfscore.Tx, t target, s step) error {
		if goOn, err := c.check(tx, s, false); !goOn {
			return err
		}
		if err := tx.Rename(s.from, s.to); err != nil {
			return err
		}
		if c.Verbose {
			c.Log = append(c.Log, "renamed "+output.Quoted(s.operand)+" -> "+output.Quoted(target{c.Target, t.isDir}.pathFor(s.name)))
		}
		moved(s.entry.Path(), s.to)
		return nil
	})
}

// A step is one source in the image, and where it goes.
type step struct {
	operand, name string
	entry         *sfscore.Entry
	from, to      string
}

// forEach runs do for each source, in one transaction. An error for one does not stop the others.
func (c *Copy) forEach(do func(*sfscore.Tx, target, step) error) error {
	var refusals []error
	err := c.update(func(tx *sfscore.Tx, t target) error {
		for _, operand := range c.Sources {
			_, name := paths.Split(operand)
			from := c.Path(operand)
			entry, err := tx.Stat(from)
			if err == nil {
				err = do(tx, t, step{operand, name, entry, from, t.pathFor(name)})
			}
			refusals = append(refusals, err)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return errors.Join(refusals...)
}

// check reports whether a step should run. merges says that the source is merged into an existing directory, and does not replace it.
func (c *Copy) check(tx *sfscore.Tx, s step, merges bool) (goOn bool, err error) {
	old, missing := tx.Stat(s.to)
	switch {
	case s.entry.IsDir() && !c.Recursive:
		err = needsRecursive(s.from)
	case missing == nil && c.mustKeep(s.to) && !merges:
		return false, nil
	case missing == nil && old.Offset() == s.entry.Offset() && old.Slot() == s.entry.Slot():
		err = paths.Error(s.to, errors.New("source and target are the same file"))
	case !s.entry.IsDir():
		err = c.claimPath(s.to)
	}
	return err == nil, err
}
