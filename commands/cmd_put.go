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
	details: `The last argument is the target. With only one argument, put copies into the current directory of the image.
		If HOSTPATH is -, it reads stdin.
		To copy only the contents of a folder, write DIR/. as the HOSTPATH.

		put -r copies everything or nothing: if some files cannot be stored, it lists them all and changes nothing.

		` + excludeHelp + `

		If put -r finds the file of the open image among its sources, it skips that file.
		If the image file is the only source, or without -r, put copies it like any other file and prints a note.`,
	operands: operands{kind: HostPath, last: ImagePath, min: 1, max: many},
	advice:   advice.Traits{Copies: advice.In, Unsupported: unsupportedCopyFlags()},
	setup: func(f *pflag.FlagSet) runner {
		opts := new(copyOptions)
		recursiveFlag(f, &opts.Recursive, "copy directories and their contents")
		f.BoolVarP(&opts.Filter.FollowLinks, "dereference", "L", false, "with -r, follow symbolic links")
		opts.filterFlags(f)
		opts.copyFlags(f)
		return func(c *call) error { return runPut(c, opts) }
	},
}

func runPut(c *call, opts *copyOptions) error {
	_, target := c.sourcesAndTarget()
	return c.runHostCopy(opts, path.Clean(c.absolute(target)), (*transfer.Copy).Put)
}
