package commands

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/sfscore"
)

func blockArg(atlas *sfscore.Atlas, arg string) (*sfscore.BlockUse, error) {
	n, err := strconv.ParseUint(strings.TrimPrefix(strings.ToLower(arg), "0x"), 16, 64)
	if err != nil {
		return nil, usagef("%q is not a hexadecimal block number", arg)
	}
	if b := atlas.Block(sfscore.BlockNumber(n)); b != nil && uint64(b.Number) == n {
		return b, nil
	}
	return nil, fmt.Errorf("there is no block %s: they run from %s to %s", arg, atlas.Blocks[0].Number, atlas.Blocks[sfscore.BlockCount-1].Number)
}

// parseOffset reads a number of bytes: decimal with a unit perhaps, or hexadecimal after 0x.
func parseOffset(text string) (int64, error) {
	if digits, ok := strings.CutPrefix(strings.ToLower(text), "0x"); ok {
		if n, err := strconv.ParseUint(digits, 16, 63); err == nil {
			return int64(n), nil
		}
	}
	return units.Parse(text)
}

// describeBlock tells who uses a block.
func describeBlock(b *sfscore.BlockUse) string {
	var users []string
	for _, o := range b.Owners {
		if from := int64(o.Index) * sfscore.BlockSize; o.IsDir() {
			half := sfscore.DirSlots / 2
			users = append(users, fmt.Sprintf("directory %s, slots %d-%d", o.Path(), o.Index*half, (o.Index+1)*half-1))
		} else {
			users = append(users, fmt.Sprintf("file %s, bytes %d-%d", o.Path(), from, min(from+sfscore.BlockSize, o.Size())-1))
		}
	}
	switch b.State {
	case sfscore.BlockFree:
		return "free"
	case sfscore.BlockLeaked:
		return "leaked: marked used, but part of no file or directory"
	case sfscore.BlockCrossLinked:
		return "cross-linked: " + strings.Join(users, "; ")
	}
	return users[0]
}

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
