package commands

import (
	"errors"

	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A transfer is one source of mv or cp with where it goes.
type transfer struct {
	source   *sfscore.Entry
	from, to string
	target   target
	// shownFrom and shownTo are from and to in the user's own spelling.
	shownFrom, shownTo string
}

func (c *call) transferEach(opts *copyOptions, do func(*sfscore.Tx, transfer) error) error {
	sources, operand := c.sourcesAndTarget()
	if err := c.askToReplaceInImage(opts, operand, len(sources), func(tx *sfscore.Tx) []*sfscore.Node { return c.sourceNodes(tx, sources) }); err != nil {
		return err
	}
	var destination target
	taken := namesTaken{}
	withTarget := func(fn func(*sfscore.Tx) error) error {
		return c.update(func(tx *sfscore.Tx) (err error) {
			if destination, err = imageTarget(tx, c.path(operand), len(sources)); err != nil {
				return err
			}
			return fn(tx)
		})
	}
	return forEachOperand(withTarget, sources, func(tx *sfscore.Tx, source string) (err error) {
		_, name := paths.Split(source)
		t := transfer{from: c.path(source), to: destination.pathFor(name), target: destination}
		t.shownFrom = source
		t.shownTo = target{operand, destination.isDir}.pathFor(name)
		if t.source, err = tx.Stat(t.from); err != nil {
			return err
		}
		old, err := tx.Stat(t.to)
		// cp -n still enters a directory, and still fails to put one over a file.
		copiesTree := c.cmd.name == "cp" && t.source.IsDir()
		switch {
		case t.source.IsDir() && !opts.recursive:
			return needsRecursive(t.from)
		case err == nil && opts.keeps(t.to) && !copiesTree:
			return nil
		case err == nil && old.Path() == t.source.Path():
			return paths.Error(t.to, errors.New("source and target are the same file"))
		case !t.source.IsDir():
			if err := taken.take(t.to); err != nil {
				return err
			}
		}
		return do(tx, t)
	})
}

// sourceNodes returns the sources as far as -i needs them. To mv, a directory is one thing, like a file.
func (c *call) sourceNodes(tx *sfscore.Tx, sources []string) (nodes []*sfscore.Node) {
	for _, source := range sources {
		node, _ := snapshot(tx, c.path(source))
		if node == nil {
			continue
		}
		if c.cmd.name == "mv" {
			node = new(sfscore.Node)
		}
		_, node.Name = paths.Split(source)
		nodes = append(nodes, node)
	}
	return nodes
}
