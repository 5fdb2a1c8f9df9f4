package commands

import (
	"errors"
	"io"

	"github.com/sfsh-dev/sfsh/commands/internal/archive"
	"github.com/sfsh-dev/sfsh/sfscore"
)

var importTar = Command{
	name: "import", group: copyGroup, summary: "unpack a tar archive into a directory",
	usage: "ARCHIVE DIR", example: "import backup.tar.gz /",
	details: `Reads tar and tar.gz; - reads stdin. DIR is made if it does not exist.
		Like put -r, it first lists everything that cannot be stored, and copies either all or nothing.`,
	operands: operands{kind: HostPath, last: ImageDir, min: 2, max: 2},
	setup:    noFlags(runImport),
}

func runImport(c *call) error {
	file := c.args[0]
	dir := c.args[1]
	blocks, err := c.blocksAvailableAt(c.path(dir))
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
	top, obstacles, err := archive.Read(in, blocks)
	if err != nil {
		return errors.Join(append(obstacles, pathError(file, err))...)
	}
	_, err = c.putTrees(dir, 1, []*sfscore.Node{top}, obstacles, copyOptions{})
	return err
}

// blocksAvailableAt returns the most blocks that new content for the directory at path
// could have: the free ones, and those of all that it might replace.
func (c *call) blocksAvailableAt(path string) (blocks int, err error) {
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
