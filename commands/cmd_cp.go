package commands

import (
	"path"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/transfer"
	"github.com/spf13/pflag"
)

var cp = Command{
	name: "cp", group: changeGroup, summary: "copy files and directories",
	usage: "[OPTION]... SOURCE... TARGET", example: "cp -r /docs /backup",
	details: `Each SOURCE is copied completely or not at all. To copy only the contents of a directory, write DIR/. as the SOURCE.

		If every SOURCE starts with host:, cp works like put. If TARGET starts with host:, cp works like get.`,
	operands: operands{kind: EitherPath, min: 2, max: many},
	advice: advice.Traits{Copies: advice.Within, Unsupported: unsupportedCopyFlags(
		advice.UnsupportedFlags{Flags: "-l -s -d -L -H -h --link --symbolic-link", Reason: advice.NoLinks},
		advice.UnsupportedFlags{Flags: "-t --target-directory", Reason: "write the target last"},
	)},
	setup: func(f *pflag.FlagSet) runner {
		opts := &copyOptions{Options: transfer.Options{FilterHint: "with put -r, "}}
		recursiveFlag(f, &opts.Recursive, "copy directories and their contents")
		f.BoolVarP(&opts.Recursive, "archive", "a", false, "the same as -r; SFS has no attributes to keep")
		opts.copyFlags(f)
		opts.forceFlag(f)
		return func(c *call) error { return runCp(c, opts) }
	},
}

func runCp(c *call, opts *copyOptions) error {
	sources, target := c.sourcesAndTarget()
	toHost := isOnHost(target)
	hostSources := 0
	for _, source := range sources {
		if isOnHost(source) {
			hostSources++
		}
	}
	switch {
	case hostSources == 0 && !toHost && len(sources) == 1 && c.device(c.ctx, sources[0]) != nil:
		return c.runCopy(opts, copyDevice)
	case hostSources == 0 && !toHost:
		return c.runCopy(opts, (*transfer.Copy).Duplicate)
	case hostSources > 0 && toHost:
		return usagef("source and target are both on the host; use !cp to copy on the host")
	case hostSources > 0 && hostSources < len(sources):
		return usagef("some sources are on the host and some in the image; copy them with two commands")
	}
	for i, operand := range c.args {
		path, _, err := hostPath(operand)
		if err != nil {
			return err
		}
		c.args[i] = path
	}
	if toHost {
		return runGet(c, opts)
	}
	return runPut(c, opts)
}

// copyDevice is for "cp /dev/null FILE", which empties a file.
func copyDevice(job *transfer.Copy) error {
	source := job.Sources[0]
	data, err := host.ReadAll(job.Device(source))
	if err != nil {
		return paths.Error(source, err)
	}
	return job.Store(host.FileNode(path.Base(source), data), nil)
}
