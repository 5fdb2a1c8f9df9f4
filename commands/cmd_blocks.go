package commands

import (
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var blocks = Command{
	name: "blocks", group: inspectGroup, summary: "list the blocks of a file or directory, with their offsets",
	usage: "[--json] PATH...", example: "blocks /README",
	details: `Follows the chain in the block table, even if the size of the file does not agree with it.
		A damaged chain is listed up to the damage.

		With several paths, each list has a heading. With --json there is one list, and each block in it has its path.`,
	operands: operands{kind: ImagePath, min: 1, max: many},
	access:   readsOnly,
	setup: func(f *pflag.FlagSet) runner {
		asJSON := f.Bool("json", false, "print JSON")
		return func(c *call) error {
			chains, err := readChains(c)
			several := len(c.args) > 1
			if *asJSON {
				printBlocksJSON(c, chains, several)
				return err
			}
			for i, ch := range chains {
				if i > 0 {
					c.out.Print("\n")
				}
				if several {
					c.out.Print(c.out.EntryName(ch.Path(), ch.IsDir()), ":\n")
				}
				printBlocks(c, ch)
			}
			return err
		}
	},
}

func printBlocks(c *call, ch entryBlocks) {
	if c.out.Terminal && len(ch.blocks) > 0 {
		c.out.Print("block  offset  (hex)\n")
	}
	for _, b := range ch.blocks {
		c.out.Printf("%s  %7d  %#[2]x\n", b.Number, b.Offset)
	}
}

func printBlocksJSON(c *call, chains []entryBlocks, withPaths bool) {
	type blockJSON struct {
		Path   string              `json:"path,omitempty"`
		Block  sfscore.BlockNumber `json:"block"`
		Offset int64               `json:"offset"`
	}
	if len(chains) == 0 {
		return
	}
	printJSONList(c, func(yield func(blockJSON) bool) {
		for _, ch := range chains {
			path := ""
			if withPaths {
				path = ch.Path()
			}
			for _, b := range ch.blocks {
				if !yield(blockJSON{path, b.Number, b.Offset}) {
					return
				}
			}
		}
	})
	c.out.Print("\n")
}

// An entryBlocks is an entry with its blocks.
type entryBlocks struct {
	*sfscore.Entry
	blocks    []sfscore.Block
	usedSlots *int // nil for a file, and for a directory that is too damaged to read
}

// readChains looks up the operands. For a damaged chain, it returns the blocks that can be followed, and an error.
func readChains(c *call) (chains []entryBlocks, err error) {
	err = forEachOperand(c.view, c.args, func(tx *sfscore.Tx, operand string) error {
		e, err := tx.Stat(c.path(operand))
		if err != nil {
			return err
		}
		blocks, err := tx.Blocks(e)
		chains = append(chains, entryBlocks{e, blocks, usedSlots(tx, e)})
		return err
	})
	return chains, err
}

func usedSlots(tx *sfscore.Tx, e *sfscore.Entry) *int {
	if !e.IsDir() {
		return nil
	}
	entries, err := tx.ReadDir(e.Path())
	if err != nil {
		return nil
	}
	return new(len(entries))
}
