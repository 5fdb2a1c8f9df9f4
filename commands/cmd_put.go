package commands

import (
	"path"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/sfsh-dev/sfsh/commands/internal/transfer"
	"github.com/spf13/pflag"
)

var put = Command{
	name: "put", group: copyGroup, summary: "copy from the host into the image",
	usage: "[OPTION]... HOSTPATH... [TARGET]", example: "put notes.txt /docs",
	details: `With one operand, the target is the current directory. - reads stdin, and DIR/. means the contents of DIR.
		With -r it first lists everything that cannot be stored, and copies either all or nothing.
		It then also skips the open image, unless that is the only source. Otherwise the open image is copied like any file, with a note.`,
	operands: operands{kind: HostPath, last: ImagePath, min: 1, max: many},
	advice:   advice.Traits{Copies: advice.In, Lacks: copyLacks()},
	setup: func(f *pflag.FlagSet) runner {
		opts := new(copyOptions)
		recursiveFlag(f, &opts.Recursive, "copy directories with all in them")
		f.BoolVarP(&opts.Filter.FollowLinks, "dereference", "L", false, "with -r, copy what symbolic links lead to")
		opts.filterFlags(f)
		opts.copyFlags(f)
		return func(c *call) error { return runPut(c, opts) }
	},
}

func runPut(c *call, opts *copyOptions) error {
	_, target := c.sourcesAndTarget()
	return c.runHostCopy(opts, path.Clean(c.absolute(target)), (*transfer.Copy).Put)
}
