package commands

import (
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var mkdir = Command{
	name: "mkdir", group: changeGroup, summary: "make directories",
	usage: "[-p] [-v] DIR...", example: "mkdir -p /src/lib",
	details:  "A directory needs two adjacent blocks. If no two free blocks are adjacent, mkdir first moves other blocks to make room. A crash during that move loses nothing.",
	operands: operands{kind: ImageDir, min: 1, max: many},
	advice:   advice.Traits{Unsupported: []advice.UnsupportedFlags{{Flags: "-m --mode", Reason: advice.NoOwners}}},
	setup: func(f *pflag.FlagSet) runner {
		parents := f.BoolP("parents", "p", false, "also make missing parent directories; no error if DIR exists")
		verbose := f.BoolP("verbose", "v", false, "print each directory that is made")
		return func(c *call) error {
			return forEachOperand(c.update, c.args, func(tx *sfscore.Tx, dir string) error {
				var missing []string
				if *verbose {
					missing = missingParts(c, tx, dir)
				}
				mkdir := tx.Mkdir
				if *parents {
					mkdir = tx.MkdirAll
				}
				if err := mkdir(c.path(dir)); err != nil {
					return err
				}
				for _, part := range missing {
					c.logChange("mkdir: created directory " + output.Quoted(part))
				}
				return nil
			})
		}
	},
}

// missingParts returns dir and those of its parents that do not exist, parents first.
func missingParts(c *call, tx *sfscore.Tx, dir string) (missing []string) {
	for dir != "" {
		if _, err := tx.Stat(c.absolute(dir)); err == nil {
			break
		}
		parent, name := paths.Split(dir)
		if sfscore.Addressable(name) {
			missing = append(missing, dir)
		}
		dir = strings.TrimRight(parent, "/")
	}
	slices.Reverse(missing)
	return missing
}
