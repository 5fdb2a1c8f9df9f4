package commands

import (
	"path"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var mv = Command{
	name: "mv", group: changeGroup, summary: "move or rename",
	usage: "[OPTION]... SOURCE... TARGET", example: "mv /draft /docs/final",
	details:  "No data is copied. A file at TARGET is replaced.",
	operands: operands{kind: ImagePath, min: 2, max: many},
	setup: func(f *pflag.FlagSet) runner {
		opts := &copyOptions{recursive: true}
		opts.copyFlags(f)
		opts.forceFlag(f)
		return func(c *call) error {
			cwd := c.cwd
			moved := false
			err := c.transferEach(opts, func(tx *sfscore.Tx, t transfer) error {
				if err := tx.Rename(t.from, t.to); err != nil {
					return err
				}
				if opts.verbose {
					c.logChange("renamed " + output.Quoted(t.shownFrom) + " -> " + output.Quoted(t.shownTo))
				}
				// The current directory goes along, as it does in a real shell.
				if rest, inside := strings.CutPrefix(cwd+"/", t.source.Path()+"/"); inside {
					cwd = path.Join(t.to, rest)
					moved = true
				}
				return nil
			})
			if moved && c.exists(c.ctx, cwd) {
				c.cwd = cwd
			}
			return err
		}
	},
}
