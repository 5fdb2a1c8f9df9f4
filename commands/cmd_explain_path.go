package commands

import (
	"errors"
	"fmt"
	"slices"
	"sort"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// followPath explains each step from the root to a path, as far as that works.
func (x *explanation) followPath(path string) error {
	if path == "" {
		return paths.Error(path, sfscore.ErrNotExist)
	}
	found, next := x.deepestEntry(path)
	var route []*sfscore.Entry
	for e := found; e != nil; e = e.Parent() {
		route = append(route, e)
	}
	slices.Reverse(route)
	for i, e := range route[1:] {
		if err := x.readDirectory(route[i]); err != nil {
			return x.fail(err)
		}
		x.showSlot(e)
	}
	switch {
	case found.IsDir():
		return x.fail(x.endInDirectory(found, next))
	case next != "" || strings.HasSuffix(path, "/"):
		x.failed = true
		x.addf("   The path goes on, but this is not a directory. A driver returns -ENOTDIR.")
		return nil
	}
	return x.fail(x.followChain(found))
}

// deepestEntry returns the entry of the longest prefix of a path that exists, and the name after that prefix.
// It must be fast, because a path can have thousands of names.
func (x *explanation) deepestEntry(path string) (found *sfscore.Entry, next string) {
	names := strings.FieldsFunc(path, func(r rune) bool { return r == '/' })
	stat := func(count int) (*sfscore.Entry, error) { return x.tx.Stat("/" + strings.Join(names[:count], "/")) }
	count := sort.Search(len(names), func(i int) bool {
		_, err := stat(i + 1)
		return err != nil
	})
	found, _ = stat(count) // it has just worked, or is the root
	return found, append(names, "")[count]
}

// fail ends the steps with damage. It returns any other error.
func (x *explanation) fail(err error) error {
	damage, isDamage := errors.AsType[*sfscore.DamageError](err)
	if !isDamage {
		return err
	}
	x.failed = true
	x.addf("   The image is damaged at offset %d (%s):", damage.Offset, damage.Fault)
	x.addf("     found     %s", asciiOnly(damage.Found))
	x.addf("     expected  %s", asciiOnly(damage.Expected))
	return nil
}

func asciiOnly(text string) string {
	return strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' {
			return '?'
		}
		return r
	}, text)
}

func (x *explanation) stepf(pattern string, args ...any) {
	x.steps++
	x.addf("%d. %s", x.steps, fmt.Sprintf(pattern, args...))
}

func (x *explanation) readDirectory(dir *sfscore.Entry) error {
	if dir.Parent() == nil {
		x.stepf("Read the root directory: %d slots at SFS_ROOTDIR_OFF = %d.", sfscore.RootSlots, sfscore.RootOffset)
		return nil
	}
	x.stepf("Read the directory %+q.", dir.Name())
	blocks, err := x.tx.Blocks(dir)
	if len(blocks) > 0 {
		position := "0x" + blocks[0].Number.String()
		if x.tx.Edition() == sfscore.Legacy {
			position = "(" + position + " - 1)"
		}
		x.addf("   Its %d slots lie at SFS_DATA_OFF + %s * %d = %d.", sfscore.DirSlots, position, sfscore.BlockSize, blocks[0].Offset)
	}
	const slotsPerBlock = sfscore.BlockSize / sfscore.SlotSize
	for i, b := range blocks[:min(len(blocks), sfscore.DirSlots/slotsPerBlock)] {
		x.addf("   Block 0x%s, at %d, holds the slots %d to %d.", b.Number, b.Offset, i*slotsPerBlock, (i+1)*slotsPerBlock-1)
	}
	return err
}

func (x *explanation) showSlot(e *sfscore.Entry) {
	start := e.Offset() - int64(e.Slot())*sfscore.SlotSize
	size := "a file of " + units.Count(e.Size(), "byte")
	if e.IsDir() {
		size = "a directory, as SFS_DIRECTORY (bit 31) is set"
	}
	x.addf("   Slot %d matches, at %d + %[1]d * %[3]d = %d:", e.Slot(), start, sfscore.SlotSize, e.Offset())
	x.addf("     filename     %+q", e.Name())
	x.addf("     first_block  %s", x.atlas.DescribeLink(e.FirstBlock()))
	x.addf("     size         0x%08x: %s", e.SizeField(), size)
}

// endInDirectory explains the last directory that the path reaches. missing is the name that it lacks, or "".
func (x *explanation) endInDirectory(dir *sfscore.Entry, missing string) error {
	if err := x.readDirectory(dir); err != nil {
		return err
	}
	entries, err := x.tx.ReadDir(dir.Path())
	if err != nil {
		return err
	}
	x.failed = missing != ""
	switch {
	case len(missing) > sfscore.MaxName:
		x.addf("   No slot can hold the next name: it has %d bytes, and %d fit. A driver returns -ENAMETOOLONG.", len(missing), sfscore.MaxName)
	case missing != "":
		x.addf("   No slot has the name %+q. A driver returns -ENOENT.", missing)
	default:
		x.addf("   %s in use. In the others, the name starts with NUL.", units.Count(len(entries), "slot"))
	}
	return nil
}

func (x *explanation) followChain(e *sfscore.Entry) error {
	blocks, damage := x.tx.Blocks(e)
	x.stepf("Follow the chain: %s for %s.", units.Count(e.BlockCount(), "block"), units.Count(e.Size(), "byte"))
	if len(blocks) == 0 {
		return damage
	}
	runs := foldRuns(blocks)
	x.drawChain(runs, x.nextOf(blocks[len(blocks)-1]))
	const heading = "   block  position p  data: %d + p * %d  entry: %d + p * %d  holds"
	x.addf(heading, sfscore.DataOffset, sfscore.BlockSize, sfscore.TableOffset, sfscore.LinkSize)
	for _, r := range runs {
		x.listRun(r)
	}
	if whole := int64(len(blocks) - 1); damage == nil {
		rest := units.Count(e.Size()-whole*sfscore.BlockSize, "byte")
		x.addf("   The file uses %d - %d * %d = %s of its last block.", e.Size(), whole, sfscore.BlockSize, rest)
	}
	return damage
}

func (x *explanation) nextOf(b sfscore.Block) string {
	return x.atlas.DescribeLink(x.atlas.Block(b.Number).Next)
}

// A chainPart is a part of a chain. Of a long one, only the ends are shown.
type chainPart struct {
	blocks    []sfscore.Block
	scattered bool // its blocks are not all adjacent
}

func (r chainPart) isLong() bool { return len(r.blocks) > 4 }

// foldRuns splits a chain into runs of adjacent blocks. If there are very many runs, it merges the middle ones into one part.
func foldRuns(blocks []sfscore.Block) (runs []chainPart) {
	const keptAtEachEnd = 16
	var starts []int
	for i, b := range blocks {
		if i == 0 || b.Number != blocks[i-1].Number+1 {
			starts = append(starts, i)
		}
	}
	folds := len(starts) > 3*keptAtEachEnd
	if folds {
		starts = slices.Delete(starts, keptAtEachEnd+1, len(starts)-keptAtEachEnd)
	}
	for i, end := range append(starts[1:], len(blocks)) {
		runs = append(runs, chainPart{blocks[starts[i]:end], folds && i == keptAtEachEnd})
	}
	return runs
}

func (x *explanation) drawChain(runs []chainPart, end string) {
	var boxes []string
	for _, r := range runs {
		switch {
		case r.scattered:
			boxes = append(boxes, "...")
		case r.isLong():
			boxes = append(boxes, fmt.Sprintf("[%s..%s]", r.blocks[0].Number, r.blocks[len(r.blocks)-1].Number))
		default:
			for _, b := range r.blocks {
				boxes = append(boxes, "["+b.Number.String()+"]")
			}
		}
	}
	x.addf("   %s -> %s", strings.Join(boxes, " -> "), end)
}

func (x *explanation) listRun(r chainPart) {
	for i, b := range r.blocks {
		switch {
		case !r.isLong() || i == 0 || i == len(r.blocks)-1:
			x.addf("   %s   %10d  %21d  %19d  %s", b.Number, b.Position(), b.Offset, b.LinkOffset(), x.nextOf(b))
		case i == 1 && r.scattered:
			x.addf("   ...    %d more; the blocks command lists them all", len(r.blocks)-2)
		case i == 1:
			x.addf("   ...    %d more in a row, each of which leads to the next", len(r.blocks)-2)
		}
	}
}
