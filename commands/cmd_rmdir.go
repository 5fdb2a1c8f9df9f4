package commands

import (
	"errors"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var rmdir = Command{
	name: "rmdir", group: changeGroup, summary: "remove empty directories",
	usage: "[-p] DIR...", example: "rmdir /old",
	operands: operands{kind: ImageDir, min: 1, max: many},
	setup: func(f *pflag.FlagSet) runner {
		parents := f.BoolP("parents", "p", false, "also remove the parents in DIR: a/b removes a/b, then a")
		return func(c *call) error {
			if *parents {
				return forEachOperand(c.update, c.args, func(tx *sfscore.Tx, dir string) error { return rmdirWithParents(c, tx, dir) })
			}
			return c.changeEach((*sfscore.Tx).Rmdir)
		}
	},
}

// rmdirWithParents removes the directory dir, and then each one that dir names on the way to it.
func rmdirWithParents(c *call, tx *sfscore.Tx, dir string) error {
	e, err := tx.Stat(c.path(dir))
	if err != nil {
		return err
	}
	for ; dir != ""; e = e.Parent() {
		parent, name := paths.Split(dir)
		if !sfscore.Addressable(name) {
			return tx.Rmdir(c.path(dir)) // which says why the root, . and .. cannot be removed
		}
		if err := tx.RmdirEntry(e); err != nil {
			return paths.Error(dir, errors.Unwrap(err))
		}
		dir = strings.TrimRight(parent, "/")
	}
	return nil
}
