package commands

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var stat = Command{
	name: "stat", group: inspectGroup, summary: "show the slot, offset and blocks of a file or directory",
	usage: "[--json] PATH...", example: "stat /README",
	details:  "For a directory, it also counts the slots in use.",
	operands: operands{kind: ImagePath, min: 1, max: many},
	access:   readsOnly,
	advice:   advice.Traits{Unsupported: []advice.UnsupportedFlags{{Flags: "-c --format --printf", Reason: "--json prints every field for a script"}}},
	setup: func(f *pflag.FlagSet) runner {
		asJSON := f.Bool("json", false, "print JSON")
		return func(c *call) error {
			chains, err := readChains(c)
			if *asJSON {
				printJSONList(c, output.Map(chains, newStatJSON))
				c.out.Print("\n")
				return err
			}
			for i, ch := range chains {
				if i > 0 {
					c.out.Print("\n")
				}
				printStat(c, ch)
				printSlotUse(c, ch)
			}
			return err
		}
	},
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

func printStat(c *call, ch entryBlocks) {
	c.out.Print("path:    ", c.out.EntryName(ch.Path(), ch.IsDir()), "\n", "type:    ", string(typeOf(ch.IsDir())), "\n")
	if isRoot(ch.Entry) {
		c.out.Printf("slots:   %d, from offset %d (%#[2]x); the root has no entry and no blocks\n", sfscore.RootSlots, ch.Offset())
		return
	}
	c.out.Printf("size:    %d (size field %08x)\n", ch.Size(), ch.SizeField())
	c.out.Printf("slot:    %d\n", ch.Slot())
	c.out.Printf("offset:  %d (%#[1]x)\n", ch.Offset())
	runs := runsOf(ch.blocks)
	if len(runs) == 0 {
		c.out.Printf("blocks:  none (first block %s)\n", ch.FirstBlock())
		return
	}
	list := strings.Join(slices.Collect(output.Map(runs, blockRun.String)), " ")
	c.out.Printf("blocks:  %d in %s: %s\n", len(ch.blocks), units.Count(len(runs), "run"), list)
}

func printSlotUse(c *call, ch entryBlocks) {
	if ch.usedSlots == nil {
		return
	}
	slots := sfscore.DirSlots
	if isRoot(ch.Entry) {
		slots = sfscore.RootSlots
	}
	c.out.Printf("used:    %d of %d slots", *ch.usedSlots, slots)
	if *ch.usedSlots == slots {
		c.out.Print("; the directory is full")
	}
	c.out.Print("\n")
}

type statJSON struct {
	entryJSON
	Blocks    int        `json:"blocks"`
	Runs      []blockRun `json:"runs"`
	UsedSlots *int       `json:"used_slots,omitempty"`
}

func newStatJSON(ch entryBlocks) statJSON {
	return statJSON{newEntryJSON(ch.Entry), len(ch.blocks), runsOf(ch.blocks), ch.usedSlots}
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
		j.Slot = new(e.Slot())
		j.Offset = new(e.Offset())
		j.FirstBlock = new(e.FirstBlock())
	}
	return j
}

// An entryType is the word for an entry's type, in messages and in JSON.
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
