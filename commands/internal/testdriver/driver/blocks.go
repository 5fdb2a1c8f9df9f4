package driver

import (
	"cmp"
	"encoding/binary"
	"slices"
	"strings"
)

// findBlocks lists the student's lines, and works out which of them each basic block has.
// A block starts at a call of the stand-in's tracer, and ends at the next.
func (t *symbolTable) findBlocks(exe executable, texts map[string][]string) {
	indexes := map[Location]int32{}
	add := func(l Location, startsFunction bool) {
		text := ""
		if l.Line <= len(texts[l.File]) {
			text = strings.TrimRight(texts[l.File][l.Line-1], " \t\r")
		}
		// The code of a lone brace is the compiler's own.
		if _, known := indexes[l]; !known && (startsFunction || strings.Trim(text, " \t{}") != "") {
			indexes[l] = 0
			t.lines = append(t.lines, Line{l, text, startsFunction})
		}
	}
	for _, f := range t.functions {
		for i, row := range t.rowsIn(f.start, f.end) {
			if i == 0 && f.line > 0 {
				add(Location{row.file, f.line, f.name}, true)
			}
			add(Location{row.file, row.line, f.name}, false)
		}
	}
	slices.SortFunc(t.lines, func(a, b Line) int {
		return cmp.Or(strings.Compare(a.File, b.File), a.Line-b.Line, strings.Compare(a.Function, b.Function))
	})
	for i, l := range t.lines {
		indexes[l.Location] = int32(i)
	}

	t.blocks = map[int32][]int32{}
	for _, f := range t.functions {
		starts := exe.callsTo(t.tracer, f)
		for i, start := range starts {
			rows := t.rowsOfBlock(f, starts, i)
			var lines []int32
			for _, row := range rows {
				if index, known := indexes[Location{row.file, row.line, f.name}]; known && !slices.Contains(lines, index) {
					lines = append(lines, index)
				}
			}
			t.blocks[int32(start-t.anchor)] = lines
		}
	}
}

// rowsOfBlock returns the rows of block i of a function. The first block also has the function's entry.
func (t *symbolTable) rowsOfBlock(f function, starts []uint64, i int) []lineRow {
	const longestCall = 5
	end := f.end
	if i+1 < len(starts) {
		end = starts[i+1] - longestCall
	}
	if i > 0 {
		// The code that all returns share has no line of its own, and must not get that of the code before it.
		return slices.DeleteFunc(slices.Clone(t.rowsIn(starts[i]-1, end)), func(row lineRow) bool { return row.address < starts[i]-longestCall })
	}
	rows := t.rowsIn(f.start, end)
	if len(rows) == 0 {
		return nil
	}
	return append([]lineRow{{f.start, rows[0].file, f.line}}, rows...)
}

// rowsIn returns the rows of the code from start up to end.
func (t *symbolTable) rowsIn(start, end uint64) []lineRow {
	first := max(t.rowAt(start), 0)
	return t.rows[first:max(t.rowAt(end-1)+1, first)]
}

// linesOf returns the lines of the blocks in a report of the stand-in, in the order of their last runs.
func (t *symbolTable) linesOf(report []byte) (lines []int32) {
	const entrySize = 8 // an address, and the step at which the block last ran
	blocks := make([]uint64, 0, len(report)/entrySize)
	for ; len(report) >= entrySize; report = report[entrySize:] {
		blocks = append(blocks, uint64(binary.NativeEndian.Uint32(report[4:]))<<32|uint64(binary.NativeEndian.Uint32(report)))
	}
	slices.Sort(blocks)
	lines = make([]int32, 0, 2*len(blocks))
	for _, block := range blocks {
		lines = append(lines, t.blocks[int32(block)]...)
	}
	return lines
}
