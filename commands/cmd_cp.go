package commands

import (
	"errors"
	"path"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var cp = Command{
	name: "cp", group: changeGroup, summary: "copy files and trees",
	usage: "[OPTION]... SOURCE... TARGET", example: "cp -r /docs /backup",
	details: `Each SOURCE is copied wholly or not at all. DIR/. means the contents of DIR.
		With host: before every SOURCE it works as put does, and with host: before TARGET as get does.`,
	operands: operands{kind: EitherPath, min: 2, max: many},
	setup: func(f *pflag.FlagSet) runner {
		opts := new(copyOptions)
		recursiveFlag(f, &opts.recursive, "copy directories with all in them")
		f.BoolVarP(&opts.recursive, "archive", "a", false, "the same as -r; SFS has no attributes to keep")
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
		return c.copyDevice(sources[0], target, opts)
	case hostSources == 0 && !toHost:
		return c.copyWithinImage(opts)
	case hostSources > 0 && toHost:
		return usagef("source and target are both on the host; !cp copies there")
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
	sources, target = c.sourcesAndTarget()
	if toHost {
		return c.copyToHost(sources, target, opts)
	}
	return c.copyFromHost(sources, target, opts)
}

func (c *call) copyWithinImage(opts *copyOptions) error {
	return c.transferEach(opts, func(tx *sfscore.Tx, t transfer) error {
		if t.source.IsDir() && strings.HasPrefix(path.Clean(t.to), paths.Join(t.source.Path(), "")) {
			return paths.Error(t.to, errors.New("a directory cannot be copied into itself"))
		}
		node, err := snapshot(tx, t.from)
		if err != nil {
			return err
		}
		_, node.Name = paths.Split(t.from)
		for _, node := range opts.withoutKept(t.target, []*sfscore.Node{node}, existsIn(tx)) {
			if err := t.target.put(tx, node); err != nil {
				return err
			}
			c.logCopy(opts, t.shownFrom, t.shownTo, node)
		}
		return nil
	})
}

// copyDevice is for "cp /dev/null FILE", which empties a file.
func (c *call) copyDevice(source, target string, opts *copyOptions) error {
	data, err := host.ReadAll(c.device(c.ctx, source))
	if err != nil {
		return paths.Error(source, err)
	}
	_, err = c.putTrees(target, 1, []*sfscore.Node{host.FileNode(path.Base(source), data)}, nil, opts)
	return err
}
