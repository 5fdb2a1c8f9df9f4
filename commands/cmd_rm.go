package commands

import (
	"errors"

	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var rm = Command{
	name: "rm", group: changeGroup, summary: "remove files and trees",
	usage: "[-r] [-f] [-d] PATH...", example: "rm -r /old",
	operands: operands{kind: ImagePath, max: many},
	setup: func(f *pflag.FlagSet) runner {
		recursive := recursiveFlag(f, "remove directories with all in them")
		force := f.BoolP("force", "f", false, "accept paths that do not exist, and patterns that match nothing")
		emptyDirs := f.BoolP("dir", "d", false, "remove empty directories too")
		return func(c *call) error {
			if len(c.args) == 0 && !*force {
				return usagef("missing operand")
			}
			remove := (*sfscore.Tx).Remove
			if *recursive {
				remove = (*sfscore.Tx).RemoveAll
			}
			return c.changeEach(func(tx *sfscore.Tx, path string) error {
				err := remove(tx, path)
				if *emptyDirs && errors.Is(err, sfscore.ErrIsDir) {
					err = tx.Rmdir(path)
				}
				if *force && path != "" && (errors.Is(err, sfscore.ErrNotExist) || errors.Is(err, sfscore.ErrNotDir)) {
					return nil
				}
				return err
			})
		}
	},
}

// AcceptsNoMatch reports whether, with these arguments, a pattern that matches
// nothing just stands for nothing. That holds for rm -f.
func (cmd *Command) AcceptsNoMatch(args []string) bool {
	if cmd != &rm {
		return false
	}
	f, _ := cmd.flags()
	return ParseFlags(f, args) == nil && f.Lookup("force").Value.String() == "true"
}
