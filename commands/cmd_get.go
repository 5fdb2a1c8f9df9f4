package commands

import (
	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/sfsh-dev/sfsh/commands/internal/transfer"
	"github.com/spf13/pflag"
)

var get = Command{
	name: "get", group: copyGroup, summary: "copy from the image to the host",
	usage: "[OPTION]... PATH... [HOSTPATH]", example: "get -r /docs backup",
	details: `The last argument is the target. With only one argument, get copies into the current directory on the host.
		If HOSTPATH is -, it writes to stdout.
		To copy only the contents of a directory, write DIR/. as the PATH.

		If a copy fails, an existing host file keeps its old contents.
		On a damaged image, get -r copies every undamaged file and lists the damaged ones.`,
	operands: operands{kind: ImagePath, last: HostPath, min: 1, max: many},
	advice:   advice.Traits{Copies: advice.Out, Unsupported: unsupportedCopyFlags()},
	setup: func(f *pflag.FlagSet) runner {
		opts := new(copyOptions)
		recursiveFlag(f, &opts.Recursive, "copy directories and their contents")
		opts.copyFlags(f)
		return func(c *call) error { return runGet(c, opts) }
	},
}

func runGet(c *call, opts *copyOptions) error {
	sources, target := c.sourcesAndTarget()
	if target == "-" {
		return c.printFiles(sources, c.out.Data())
	}
	return c.runHostCopy(opts, target, (*transfer.Copy).Get)
}
