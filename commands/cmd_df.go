package commands

import (
	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var df = Command{
	name: "df", group: inspectGroup, summary: "show the edition, free space and fragmentation",
	usage: "[--json]", example: "df",
	operands: operands{kind: ImagePath, max: 1}, // "df /" is accepted; the operand has no effect
	access:   readsOnly,
	advice:   advice.Traits{Unsupported: []advice.UnsupportedFlags{{Flags: "-i --inodes", Reason: "SFS has no inodes; the root holds 64 entries, and any other directory holds 16"}}},
	setup: func(f *pflag.FlagSet) runner {
		asJSON := f.Bool("json", false, "print JSON")
		f.BoolP("human-readable", "h", false, "show sizes such as 1.5K (the default)")
		return func(c *call) error {
			space, err := measureSpace(c)
			switch {
			case err != nil:
			case *asJSON:
				c.out.Print(output.JSON(space), "\n")
			default:
				space.print(&c.out)
			}
			return err
		}
	},
}

type spaceReport struct {
	Edition         sfscore.Edition `json:"edition"`
	ImageSize       int64           `json:"image_size"`
	BlockSize       int             `json:"block_size"`
	Blocks          int             `json:"blocks"`
	UsedBlocks      int             `json:"used_blocks"`
	FreeBlocks      int             `json:"free_blocks"`
	LeakedBlocks    int             `json:"leaked_blocks"`
	RootSlots       int             `json:"root_slots"`
	FreeRootSlots   int             `json:"free_root_slots"`
	FragmentedFiles int             `json:"fragmented_files"`
	FreeRuns        int             `json:"free_runs"`
	LongestFreeRun  int             `json:"longest_free_run"`
}

func measureSpace(c *call) (spaceReport, error) {
	var usage sfscore.Usage
	var atlas *sfscore.Atlas
	err := c.view(func(tx *sfscore.Tx) (err error) {
		if _, err = tx.Stat(c.path(c.operandsOr("/")[0])); err == nil {
			usage, err = tx.Usage()
		}
		if err == nil {
			atlas, err = tx.Atlas()
		}
		return err
	})
	if err != nil {
		return spaceReport{}, err
	}
	r := spaceReport{
		Edition: usage.Edition, ImageSize: usage.ImageSize, BlockSize: sfscore.BlockSize,
		Blocks: sfscore.BlockCount, UsedBlocks: sfscore.BlockCount - usage.FreeBlocks, FreeBlocks: usage.FreeBlocks,
		RootSlots: sfscore.RootSlots, FreeRootSlots: usage.FreeRootSlots,
	}
	fragmented := map[*sfscore.Entry]bool{}
	free := 0
	for i, b := range atlas.Blocks {
		free++
		if b.State != sfscore.BlockFree {
			free = 0
		}
		r.LongestFreeRun = max(r.LongestFreeRun, free)
		followsItsPredecessor := i > 0 && atlas.Blocks[i-1].Next == b.Number
		switch {
		case free == 1:
			r.FreeRuns++
		case b.State == sfscore.BlockLeaked:
			r.LeakedBlocks++
		case b.State == sfscore.BlockFile && b.Owners[0].Index > 0 && !followsItsPredecessor:
			fragmented[b.Owners[0].Entry] = true
		}
	}
	r.FragmentedFiles = len(fragmented)
	return r, nil
}

func (r spaceReport) print(out *output.Writer) {
	bytes := func(blocks int) string { return units.Human(int64(blocks) * sfscore.BlockSize) }
	out.Printf("edition:        %s\n", r.Edition)
	out.Printf("image file:     %d bytes\n", r.ImageSize)
	out.Printf("blocks:         %d used (%s), ", r.UsedBlocks, bytes(r.UsedBlocks))
	out.Printf("%d free (%s), of %d\n", r.FreeBlocks, bytes(r.FreeBlocks), r.Blocks)
	if r.LeakedBlocks > 0 {
		out.Printf("leaked:         %d of the used blocks; see fsck\n", r.LeakedBlocks)
	}
	out.Printf("root slots:     %d used, %d free, of %d\n", r.RootSlots-r.FreeRootSlots, r.FreeRootSlots, r.RootSlots)
	out.Printf("fragmentation:  %s in pieces; free space in %s, the longest %s\n",
		units.Count(r.FragmentedFiles, "file"), units.Count(r.FreeRuns, "run"), units.Count(r.LongestFreeRun, "block"))
}
