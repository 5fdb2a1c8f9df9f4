package commands

import (
	"path"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/sfsh-dev/sfsh/commands/internal/transfer"
	"github.com/spf13/pflag"
)

var mv = Command{
	name: "mv", group: changeGroup, summary: "move or rename",
	usage: "[OPTION]... SOURCE... TARGET", example: "mv /draft /docs/final",
	details:  "mv copies no data; it only changes directory entries. If TARGET is an existing file, mv replaces it.",
	operands: operands{kind: ImagePath, min: 2, max: many},
	advice: advice.Traits{Copies: advice.Within, Unsupported: unsupportedCopyFlags(
		advice.UnsupportedFlags{Flags: "-t --target-directory", Reason: "write the target last"},
	)},
	setup: func(f *pflag.FlagSet) runner {
		opts := &copyOptions{Options: transfer.Options{Recursive: true}}
		opts.copyFlags(f)
		opts.forceFlag(f)
		return func(c *call) error { return runMv(c, opts) }
	},
}

func runMv(c *call, opts *copyOptions) error {
	cwd := c.cwd
	err := c.runCopy(opts, func(job *transfer.Copy) error {
		return job.Move(func(from, to string) {
			// If the current directory is moved, the session follows it, as a real shell does.
			if rest, inside := strings.CutPrefix(cwd+"/", from+"/"); inside {
				cwd = path.Join(to, rest)
			}
		})
	})
	if cwd != c.cwd && c.exists(c.ctx, cwd) {
		c.cwd = cwd
	}
	return err
}
