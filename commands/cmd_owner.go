package commands

import (
	"fmt"

	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var owner = Command{
	name: "owner", group: inspectGroup, summary: "show which file uses a block or a byte",
	usage: "[-o] BLOCK|OFFSET...", example: "owner 000a",
	details: `Block numbers are hexadecimal, as everywhere in sfsh. Offsets are decimal, or hexadecimal after 0x.
		An offset in the data area is too large for a block number, and needs no -o.`,
	operands: operands{kind: Text, min: 1, max: many},
	setup: func(f *pflag.FlagSet) runner {
		offsets := f.BoolP("offset", "o", false, "the operands are byte offsets in the image")
		return func(c *call) error {
			atlas, err := c.atlas()
			if err != nil {
				return err
			}
			for _, arg := range c.args {
				if offset, err := parseOffset(arg); *offsets || err == nil && offset >= atlas.Blocks[0].Offset && len(arg) > len("3fff") {
					c.fail(c.printOffsetOwner(atlas, arg))
				} else if b, err := blockArg(atlas, arg); err != nil {
					c.fail(fmt.Errorf("%w; owner -o takes a byte offset", err))
				} else {
					c.out.printf("block %s (offset %d): %s\n", b.Number, b.Offset, c.out.name(describeBlock(b)))
				}
			}
			return nil
		}
	},
}

func (c *call) atlas() (atlas *sfscore.Atlas, err error) {
	err = c.view(func(tx *sfscore.Tx) error {
		atlas, err = tx.Atlas()
		return err
	})
	return atlas, err
}

func (c *call) printOffsetOwner(atlas *sfscore.Atlas, arg string) error {
	offset, err := parseOffset(arg)
	if err != nil {
		return usagef("%v", err)
	}
	f := atlas.At(offset)
	what := f.Name()
	switch f.Kind {
	case sfscore.FieldSlot:
		what = fmt.Sprintf("byte %d of %s: %s", offset-f.Offset, what, f.Value)
	case sfscore.FieldLink:
		what = fmt.Sprintf("%s, which holds %s: %s", what, f.Value, describeBlock(f.Block))
	case sfscore.FieldData:
		what = fmt.Sprintf("byte %d of %s: %s", offset-f.Offset, what, describeBlock(f.Block))
	}
	c.out.printf("offset %d: %s\n", offset, c.out.name(what))
	return nil
}
