package commands

import (
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var stat = Command{
	name: "stat", group: inspectGroup, summary: "show an entry: its slot, offset and blocks",
	usage: "[--json] PATH...", example: "stat /README",
	operands: operands{kind: ImagePath, min: 1, max: many},
	setup: func(f *pflag.FlagSet) runner {
		asJSON := f.Bool("json", false, "print JSON")
		return func(c *call) error {
			chains, err := c.chains()
			if *asJSON {
				printJSONList(c, mapSeq(chains, newStatJSON))
				c.out.print("\n")
				return err
			}
			for i, ch := range chains {
				if i > 0 {
					c.out.print("\n")
				}
				c.printStat(ch)
			}
			return err
		}
	},
}

var blocks = Command{
	name: "blocks", group: inspectGroup, summary: "list a chain's blocks with their offsets",
	usage: "[--json] PATH", example: "blocks /README",
	details:  "Follows the table whatever the size says. A damaged chain is listed as far as it goes.",
	operands: operands{kind: ImagePath, min: 1, max: 1},
	setup: func(f *pflag.FlagSet) runner {
		asJSON := f.Bool("json", false, "print JSON")
		return func(c *call) error {
			chains, err := c.chains()
			for _, ch := range chains {
				c.printBlocks(ch, *asJSON)
			}
			return err
		}
	},
}

// A entryBlocks is an entry with its blocks.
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

// A blockRun is blocks that lie side by side.
type blockRun struct {
	First  sfscore.BlockNumber `json:"first"`
	Count  int                 `json:"count"`
	Offset int64               `json:"offset"`
}

func (r blockRun) String() string {
	if r.Count == 1 {
		return r.First.String()
	}
	return fmt.Sprintf("%s-%s", r.First, r.First+sfscore.BlockNumber(r.Count-1))
}

func runsOf(blocks []sfscore.Block) []blockRun {
	runs := []blockRun{}
	for i, b := range blocks {
		if i == 0 || b.Number != blocks[i-1].Number+1 {
			runs = append(runs, blockRun{First: b.Number, Offset: b.Offset})
		}
		runs[len(runs)-1].Count++
	}
	return runs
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

func (c *call) printStat(ch entryBlocks) {
	c.out.print("path:    ", c.out.entryName(ch.Path(), ch.IsDir()), "\n", "type:    ", string(typeOf(ch.IsDir())), "\n")
	if isRoot(ch.Entry) {
		c.out.printf("slots:   %d, from offset %d (%#[2]x); the root has no entry and no blocks\n", sfscore.RootSlots, ch.Offset())
		return
	}
	c.out.printf("size:    %d (size field %08x)\n", ch.Size(), ch.SizeField())
	c.out.printf("slot:    %d\n", ch.Slot())
	c.out.printf("offset:  %d (%#[1]x)\n", ch.Offset())
	runs := runsOf(ch.blocks)
	if len(runs) == 0 {
		c.out.printf("blocks:  none (first block %s)\n", ch.FirstBlock())
		return
	}
	list := strings.Join(slices.Collect(mapSeq(runs, blockRun.String)), " ")
	c.out.printf("blocks:  %d in %s: %s\n", len(ch.blocks), units.Count(len(runs), "run"), list)
}

func (c *call) printBlocks(ch entryBlocks, asJSON bool) {
	if asJSON {
		type blockJSON struct {
			Block  sfscore.BlockNumber `json:"block"`
			Offset int64               `json:"offset"`
		}
		printJSONList(c, mapSeq(ch.blocks, func(b sfscore.Block) blockJSON { return blockJSON{b.Number, b.Offset} }))
		c.out.print("\n")
		return
	}
	if c.out.Terminal && len(ch.blocks) > 0 {
		c.out.print("block  offset  (hex)\n")
	}
	for _, b := range ch.blocks {
		c.out.printf("%s  %7d  %#[2]x\n", b.Number, b.Offset)
	}
}

// entryJSON is an entry in the output of --json. The root has no slot, offset or first block.
type entryJSON struct {
	Name       string               `json:"name"`
	Path       string               `json:"path"`
	Type       entryType            `json:"type"`
	Size       int64                `json:"size"`
	Slot       *int                 `json:"slot"`
	Offset     *int64               `json:"offset"`
	FirstBlock *sfscore.BlockNumber `json:"first_block"`
}

func newEntryJSON(e *sfscore.Entry) entryJSON {
	j := entryJSON{Name: e.Name(), Path: e.Path(), Type: typeOf(e.IsDir()), Size: e.Size()}
	if !isRoot(e) {
		j.Slot, j.Offset, j.FirstBlock = new(e.Slot()), new(e.Offset()), new(e.FirstBlock())
	}
	return j
}

type statJSON struct {
	entryJSON
	Blocks int        `json:"blocks"`
	Runs   []blockRun `json:"runs"`
}

func newStatJSON(ch entryBlocks) statJSON {
	return statJSON{newEntryJSON(ch.Entry), len(ch.blocks), runsOf(ch.blocks)}
}

// mapSeq yields convert of each item.
func mapSeq[From, To any](items []From, convert func(From) To) iter.Seq[To] {
	return func(yield func(To) bool) {
		for _, item := range items {
			if !yield(convert(item)) {
				return
			}
		}
	}
}
