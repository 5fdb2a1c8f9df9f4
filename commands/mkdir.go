package commands

import (
	"strings"

	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var mkdir = Command{
	name: "mkdir", group: changing, summary: "make directories",
	usage: "[-p] DIR...", example: "mkdir -p /src/lib",
	operands: operands{kind: ImageDir, min: 1, max: many},
	setup: func(f *pflag.FlagSet) runner {
		parents := f.BoolP("parents", "p", false, "make parents as needed, and accept a directory that exists")
		return func(c *call) error {
			if *parents {
				return c.changeEach((*sfscore.Tx).MkdirAll)
			}
			return c.changeEach((*sfscore.Tx).Mkdir)
		}
	},
}

var rmdir = Command{
	name: "rmdir", group: changing, summary: "remove empty directories",
	usage: "[-p] DIR...", example: "rmdir /old",
	operands: operands{kind: ImageDir, min: 1, max: many},
	setup: func(f *pflag.FlagSet) runner {
		parents := f.BoolP("parents", "p", false, "then remove each parent that DIR names")
		return func(c *call) error {
			return each(c.update, c.args, func(tx *sfscore.Tx, dir string) error {
				for {
					err := tx.Rmdir(c.path(dir))
					dir, _ = splitPath(dir)
					if dir = strings.TrimRight(dir, "/"); err != nil || !*parents || dir == "" {
						return err
					}
				}
			})
		}
	},
}
