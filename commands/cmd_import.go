package commands

import (
	"errors"
	"fmt"
	"io"

	"github.com/sfsh-dev/sfsh/commands/internal/archive"
	"github.com/sfsh-dev/sfsh/commands/internal/compressed"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/transfer"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var importTar = Command{
	name: "import", group: copyGroup, summary: "unpack a tar or zip archive into a directory",
	usage: "[OPTION]... ARCHIVE DIR", example: "import backup.tar.gz /",
	details: `ARCHIVE is a tar, tar.gz, tar.bz2, tar.xz or zip file on the host, or - for stdin. import makes DIR if it does not exist.
		It copies everything or nothing: if some files cannot be stored, it lists them all and changes nothing.

		A zip archive may have a program in front of it, as a self-extracting archive does.

		` + excludeHelp,
	operands: operands{kind: HostPath, last: ImageDir, min: 2, max: 2},
	setup: func(f *pflag.FlagSet) runner {
		opts := &copyOptions{Options: transfer.Options{HasNoLinks: true}}
		opts.filterFlags(f)
		return func(c *call) error {
			return c.runCopy(opts, func(job *transfer.Copy) error { return runImport(c, job) })
		}
	},
}

func runImport(c *call, job *transfer.Copy) error {
	file := c.args[0]
	dir := c.args[1]
	blocks, err := blocksAvailableAt(c, c.path(dir))
	if err != nil {
		return err
	}
	var in io.Reader
	if file == "-" {
		file = "stdin"
		if in, err = c.stdin(); err != nil {
			return err
		}
	} else {
		opened, err := c.host().Open(file)
		if err != nil {
			return err
		}
		defer func() { _ = opened.Close() }()
		in = opened
	}
	read, err := archive.Read(in, blocks, job.Filter)
	if unsupported, ok := errors.AsType[compressed.UnsupportedError](err); ok {
		err = fmt.Errorf("%w; outside sfsh, run: %s -dc %s | sfsh %s -c %s",
			err, unsupported.Kind.Decompressor(), output.Quote(c.args[0]), output.Quote(c.name), output.Quote("import - "+output.Quote(dir)))
	}
	if err != nil {
		return job.WithAdvice(errors.Join(append(read.Obstacles, paths.Error(file, err))...))
	}
	err = job.Store(read.Top, read.Obstacles)
	if err == nil && read.Unterminated {
		c.note("note: " + file + " has no end marker, so it may have been cut short; check that no files are missing (some programs never write the marker)")
	}
	return err
}

// blocksAvailableAt returns the most blocks that new content for the directory at path
// could have: the free ones, and those of all that it might replace.
func blocksAvailableAt(c *call, path string) (blocks int, err error) {
	var count func(sfscore.Tree)
	count = func(t sfscore.Tree) {
		blocks = min(blocks+t.BlockCount(), sfscore.BlockCount)
		for _, child := range t.Children {
			count(child)
		}
	}
	err = c.view(func(tx *sfscore.Tx) error {
		usage, err := tx.Usage()
		blocks = usage.FreeBlocks
		if t, missing := treeAt(tx, path); missing == nil {
			count(t)
		}
		return err
	})
	return blocks, err
}
