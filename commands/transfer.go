package commands

import (
	"errors"

	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

// overwriteFlags declares -n and -f, and returns whether to keep what exists.
func overwriteFlags(f *pflag.FlagSet) *bool {
	f.BoolP("force", "f", false, "replace without asking (the default)")
	return f.BoolP("no-clobber", "n", false, "leave existing files alone")
}

// A transfer is one source of mv or cp with where it goes.
type transfer struct {
	source   *sfscore.Entry
	from, to string
	target   target
}

func (c *call) transferEach(opts copyOptions, do func(*sfscore.Tx, transfer) error) error {
	sources, operand := c.sourcesAndTarget()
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
		_, name := splitPath(source)
		t := transfer{from: c.path(source), to: destination.pathFor(name), target: destination}
		if t.source, err = tx.Stat(t.from); err != nil {
			return err
		}
		old, err := tx.Stat(t.to)
		// cp -n still enters a directory, and still fails to put one over a file.
		copiesTree := c.cmd.name == "cp" && t.source.IsDir()
		switch {
		case t.source.IsDir() && !opts.recursive:
			return needsRecursive(t.from)
		case err == nil && opts.noClobber && !copiesTree:
			return nil
		case err == nil && old.Path() == t.source.Path():
			return pathError(t.to, errors.New("source and target are the same file"))
		case !t.source.IsDir():
			if err := taken.take(t.to); err != nil {
				return err
			}
		}
		return do(tx, t)
	})
}
