package commands

import (
	"fmt"
	"slices"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/commands/screen"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var blockMap = Command{
	name: "map", group: inspectGroup, summary: "draw which blocks are in use",
	usage: "[-a] [PATH]", example: "map /README",
	details: `Draws one cell (one character) for each block, up to the last block in use. With PATH, it marks the blocks of PATH and of everything below it with @.

		If the map would not fit in 24 rows, one cell stands for several blocks. It then shows the most important of them, such as a damaged block.`,
	operands: operands{kind: ImagePath, max: 1},
	access:   readsOnly,
	setup: func(f *pflag.FlagSet) runner {
		all := f.BoolP("all", "a", false, "always draw one cell per block, however long the map gets")
		return func(c *call) error { return runMap(c, *all) }
	},
}

// A cellKind is what a cell of the map can show. If a cell covers blocks of several kinds, it shows the highest kind.
type cellKind uint8

const (
	freeGlyph cellKind = iota
	fileGlyph
	dirGlyph
	leakedGlyph
	chosenGlyph
	crossedGlyph
)

var cellLooks = [...]struct {
	symbol, meaning string
	style           color.Attribute
}{
	freeGlyph:    {".", "free", color.Faint},
	fileGlyph:    {"#", "file", color.FgGreen},
	dirGlyph:     {"D", "directory", color.FgBlue},
	leakedGlyph:  {"?", "leaked", color.FgYellow},
	chosenGlyph:  {"@", "", color.ReverseVideo},
	crossedGlyph: {"X", "cross-linked", color.FgRed},
}

func (g cellKind) paint(out *output.Writer) string {
	return out.Paint(cellLooks[g].symbol, cellLooks[g].style)
}

func runMap(c *call, all bool) error {
	var atlas *sfscore.Atlas
	var chosen sfscore.Tree
	err := c.view(func(tx *sfscore.Tx) (err error) {
		atlas, err = tx.Atlas()
		if err == nil && len(c.args) > 0 {
			chosen, err = treeAt(tx, c.path(c.args[0]))
		}
		return err
	})
	if err != nil {
		return err
	}
	cells := classifyBlocks(atlas, chosen)
	used := len(cells)
	for used > 1 && cells[used-1] == freeGlyph {
		used--
	}

	// Powers of two keep the labels round.
	const label, frame = len("0000  "), 5 // lines for the legend and the prompt
	const maxRows = 24                    // a taller map is hard to read, even if the terminal has room
	columns, rows := c.out.Size()
	perRow := 1
	perCell := 1
	for 2*perRow+label < columns {
		perRow *= 2
	}
	for !all && perCell*perRow*max(min(rows, maxRows)-frame, 1) < used {
		perCell *= 2
	}
	shown := 0
	for ; shown < used; shown += perRow * perCell {
		c.out.Print(atlas.Blocks[shown].Number.String(), "  ")
		for cell := range slices.Chunk(cells[shown:min(shown+perRow*perCell, len(cells))], perCell) {
			c.out.Print(slices.Max(cell).paint(&c.out))
		}
		c.out.Print("\n")
	}

	legend := []string{units.Count(perCell, "block") + " per cell"}
	if shown < len(cells) {
		legend = append(legend, fmt.Sprintf("all free from %s", atlas.Blocks[shown].Number))
	}
	printWrapped(c, legend, columns)
	legend = nil
	for g, look := range cellLooks {
		if look.meaning != "" {
			legend = append(legend, cellKind(g).paint(&c.out)+" "+look.meaning)
		}
	}
	if chosen.Entry != nil {
		legend = append(legend, chosenGlyph.paint(&c.out)+" "+c.out.Name(chosen.Path()))
	}
	printWrapped(c, legend, columns)
	return nil
}

func classifyBlocks(atlas *sfscore.Atlas, chosen sfscore.Tree) []cellKind {
	inChosen := map[int64]bool{} // by the entries' offsets
	var mark func(sfscore.Tree)
	mark = func(t sfscore.Tree) {
		if t.Entry != nil && t.BlockCount() > 0 {
			inChosen[t.Offset()] = true
		}
		for _, child := range t.Children {
			mark(child)
		}
	}
	mark(chosen)
	byState := [...]cellKind{
		sfscore.BlockFree: freeGlyph, sfscore.BlockFile: fileGlyph, sfscore.BlockDirectory: dirGlyph,
		sfscore.BlockLeaked: leakedGlyph, sfscore.BlockCrossLinked: crossedGlyph,
	}
	cells := make([]cellKind, len(atlas.Blocks))
	for i, b := range atlas.Blocks {
		cells[i] = byState[b.State]
		if len(b.Owners) == 1 && inChosen[b.Owners[0].Offset()] {
			cells[i] = chosenGlyph
		}
	}
	return cells
}

// printWrapped prints items side by side, on as many lines as the width calls for.
func printWrapped(c *call, items []string, width int) {
	const gap = "   "
	column := 0
	for _, item := range items {
		switch {
		case column == 0:
		case column+len(gap)+screen.Width(item) > width:
			c.out.Print("\n")
			column = 0
		default:
			c.out.Print(gap)
			column += len(gap)
		}
		column += screen.Width(item)
		c.out.Print(item)
	}
	c.out.Print("\n")
}
