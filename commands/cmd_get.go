package commands

import (
	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/sfsh-dev/sfsh/commands/internal/transfer"
	"github.com/spf13/pflag"
)

var get = Command{
	name: "get", group: copyGroup, summary: "copy from the image to the host",
	usage: "[OPTION]... PATH... [HOSTPATH]", example: "get -r /docs backup",
	details: `With one operand, the target is the host's current directory. - writes to stdout, and DIR/. means the contents of DIR.
		A failure leaves an existing host file as it was.
		From a damaged image, -r copies every undamaged file and lists the others.`,
	operands: operands{kind: ImagePath, last: HostPath, min: 1, max: many},
	advice:   advice.Traits{Copies: advice.Out, Lacks: copyLacks()},
	setup: func(f *pflag.FlagSet) runner {
		opts := new(copyOptions)
		recursiveFlag(f, &opts.Recursive, "copy directories with all in them")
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
