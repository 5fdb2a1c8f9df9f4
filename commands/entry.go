package commands

import (
	"github.com/sfsh-dev/sfsh/sfscore"
)

// An entryBlocks is an entry with its blocks.
type entryBlocks struct {
	*sfscore.Entry
	blocks []sfscore.Block
}

// chains looks up the operands. A damaged chain gives both what there is of it and an error.
func (c *call) chains() (chains []entryBlocks, err error) {
	err = forEachOperand(c.view, c.args, func(tx *sfscore.Tx, operand string) error {
		e, err := tx.Stat(c.path(operand))
		if err != nil {
			return err
		}
		blocks, err := tx.Blocks(e)
		chains = append(chains, entryBlocks{e, blocks})
		return err
	})
	return chains, err
}

type entryType string

const (
	fileType      entryType = "file"
	directoryType entryType = "directory"
)

func typeOf(isDir bool) entryType {
	if isDir {
		return directoryType
	}
	return fileType
}

func isRoot(e *sfscore.Entry) bool { return e.Slot() < 0 }
