package commands

import (
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var blocks = Command{
	name: "blocks", group: inspectGroup, summary: "list a chain's blocks with their offsets",
	usage: "[--json] PATH", example: "blocks /README",
	details:  "Follows the table whatever the size says. A damaged chain is listed as far as it goes.",
	operands: operands{kind: ImagePath, min: 1, max: 1},
	access:   looks,
	setup: func(f *pflag.FlagSet) runner {
		asJSON := f.Bool("json", false, "print JSON")
		return func(c *call) error {
			chains, err := readChains(c)
			for _, ch := range chains {
				printBlocks(c, ch, *asJSON)
			}
			return err
		}
	},
}

func printBlocks(c *call, ch entryBlocks, asJSON bool) {
	if asJSON {
		type blockJSON struct {
			Block  sfscore.BlockNumber `json:"block"`
			Offset int64               `json:"offset"`
		}
		printJSONList(c, output.Map(ch.blocks, func(b sfscore.Block) blockJSON { return blockJSON{b.Number, b.Offset} }))
		c.out.Print("\n")
		return
	}
	if c.out.Terminal && len(ch.blocks) > 0 {
		c.out.Print("block  offset  (hex)\n")
	}
	for _, b := range ch.blocks {
		c.out.Printf("%s  %7d  %#[2]x\n", b.Number, b.Offset)
	}
}

// An entryBlocks is an entry with its blocks.
type entryBlocks struct {
	*sfscore.Entry
	blocks []sfscore.Block
}

// readChains looks up the operands. A damaged chain gives both what there is of it and an error.
func readChains(c *call) (chains []entryBlocks, err error) {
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
