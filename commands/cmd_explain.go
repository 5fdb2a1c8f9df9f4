package commands

import (
	"fmt"
	"strings"

	"github.com/sfsh-dev/sfsh/sfscore"
)

var explain = Command{
	name: "explain", group: inspectGroup, summary: "draw the format, or show how a driver finds a path",
	usage: "[PATH]", example: "explain /docs/tour.txt",
	details: `Without PATH, explain draws the four areas of the image. With PATH, it shows each step that a driver takes to find the path, and how each
		offset is calculated. If a name is missing or the image is damaged, the steps stop there and the exit status is 1.

		The text is meant for people. In a script, use stat --json or blocks --json.`,
	operands: operands{kind: ImagePath, max: 1},
	access:   readsOnly,
	setup: noFlags(func(c *call) error {
		x := new(explanation)
		err := c.view(func(tx *sfscore.Tx) (err error) {
			x.tx = tx
			if x.atlas, err = tx.Atlas(); err != nil {
				return err
			}
			if len(c.args) == 0 {
				return x.drawAreas()
			}
			return x.followPath(c.path(c.args[0]))
		})
		if err != nil {
			return err
		}
		for _, line := range x.lines {
			c.out.Print(line, "\n")
		}
		if x.failed {
			c.status = Failed
		}
		return nil
	}),
}

// An explanation is text that is worked out while the image is locked, and printed afterwards.
type explanation struct {
	tx     *sfscore.Tx
	atlas  *sfscore.Atlas
	lines  []string
	steps  int
	failed bool
}

// addf adds a line of ASCII, or several if it is too wide.
func (x *explanation) addf(pattern string, args ...any) {
	const width, indent = 79, "      "
	line := fmt.Sprintf(pattern, args...)
	for len(line) > width {
		cut := strings.LastIndexByte(line[:width+1], ' ')
		if cut <= len(indent) {
			cut = width
		}
		x.lines = append(x.lines, line[:cut])
		line = indent + strings.TrimPrefix(line[cut:], " ")
	}
	x.lines = append(x.lines, line)
}

func (x *explanation) drawAreas() error {
	usage, err := x.tx.Usage()
	if err != nil {
		return err
	}
	const boxWidth = 68
	border := strings.Repeat(" ", 7) + "+" + strings.Repeat("-", boxWidth+2) + "+"
	area := func(offset int64, name, constant, size, fill string) {
		x.addf("%6d | %-15s %-17s %34s |", offset, name, constant, size)
		x.addf("       | %-*s |", boxWidth, fill)
		x.addf("%s", border)
	}
	product := func(count int, things string, size int) string {
		return fmt.Sprintf("%d %s * %d = %d bytes", count, things, size, count*size)
	}
	slots := sfscore.RootSlots - usage.FreeRootSlots
	blocks := sfscore.BlockCount - usage.FreeBlocks
	x.addf("offset%s", border[len("offset"):])
	area(0, "signature", "sfs_magic", "16 bytes", "**VUOS SFS IMG**")
	area(sfscore.RootOffset, "root directory", "SFS_ROOTDIR_OFF", product(sfscore.RootSlots, "slots", sfscore.SlotSize),
		fmt.Sprintf("%s %d used", gauge(slots, sfscore.RootSlots), slots))
	area(sfscore.TableOffset, "block table", "SFS_BLOCKTBL_OFF", product(sfscore.BlockCount, "entries", sfscore.LinkSize),
		fmt.Sprintf("%s %d not EMPTY", gauge(blocks, sfscore.BlockCount), blocks))
	area(sfscore.DataOffset, "data area", "SFS_DATA_OFF", product(sfscore.BlockCount, "blocks", sfscore.BlockSize),
		fmt.Sprintf("%s %d used; the image file ends at %d", gauge(blocks, sfscore.BlockCount), blocks, usage.ImageSize))
	first := x.atlas.Blocks[0].Number
	x.addf("The %s edition: blocks count from %s, EMPTY is %s, and END is %s.", usage.Edition, first, x.atlas.Empty(), sfscore.EndOfChain)
	x.addf("explain PATH shows how a driver finds a file.")
	return nil
}

// gauge draws a bar for a fraction. The bar is empty only for 0, and full only for the whole.
func gauge(used, all int) string {
	const width = 20
	filled := (used*(width-1) + all - 2) / (all - 1)
	return "[" + strings.Repeat("#", min(filled, width)) + strings.Repeat(".", max(width-filled, 0)) + "]"
}
