package commands

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var owner = Command{
	name: "owner", group: inspectGroup, summary: "show which file uses a block or a byte",
	usage: "[-o] BLOCK|OFFSET...", example: "owner 000a",
	details: `Block numbers are hexadecimal, as everywhere in sfsh. Offsets are decimal, or hexadecimal after 0x.

		You can leave out -o for an offset in the data area, because such a number is too large to be a block number.`,
	operands: operands{kind: Text, min: 1, max: many},
	access:   readsOnly,
	setup: func(f *pflag.FlagSet) runner {
		offsets := f.BoolP("offset", "o", false, "the arguments are byte offsets in the image, not block numbers")
		return func(c *call) error {
			atlas, err := readAtlas(c)
			if err != nil {
				return err
			}
			for _, arg := range c.args {
				if *offsets || isClearlyOffset(arg) {
					c.fail(printOffsetOwner(c, atlas, arg))
				} else if b, err := blockArg(atlas, arg); err != nil {
					c.fail(fmt.Errorf("%w; for a byte offset, use owner -o", err))
				} else {
					c.out.Printf("block %s (offset %d): %s\n", b.Number, b.Offset, c.out.Name(describeBlock(b)))
				}
			}
			return nil
		}
	},
}

func readAtlas(c *call) (atlas *sfscore.Atlas, err error) {
	err = c.view(func(tx *sfscore.Tx) error {
		atlas, err = tx.Atlas()
		return err
	})
	return atlas, err
}

func printOffsetOwner(c *call, atlas *sfscore.Atlas, arg string) error {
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
	c.out.Printf("offset %d: %s\n", offset, c.out.Name(what))
	return nil
}

func blockArg(atlas *sfscore.Atlas, arg string) (*sfscore.BlockUse, error) {
	n, err := strconv.ParseUint(strings.TrimPrefix(strings.ToLower(arg), "0x"), 16, 64)
	if err != nil {
		return nil, usagef("%q is not a hexadecimal block number", arg)
	}
	if b := atlas.Block(sfscore.BlockNumber(n)); b != nil && uint64(b.Number) == n {
		return b, nil
	}
	first := atlas.Blocks[0].Number
	return nil, fmt.Errorf("there is no block %s: block numbers run from %s to %s", arg, first, first+sfscore.BlockCount-1)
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

// isClearlyOffset reports whether arg is an offset past the header, and too long to be a block number.
func isClearlyOffset(arg string) bool {
	offset, err := parseOffset(arg)
	return err == nil && offset >= sfscore.DataOffset && len(arg) > len("3fff")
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
