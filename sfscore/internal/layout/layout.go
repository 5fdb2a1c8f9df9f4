// Package layout knows where the bytes of an SFS image lie and how they are
// encoded. It does no I/O. docs/format.md describes the same things in prose.
package layout

// Signature opens every image.
const Signature = "**VUOS SFS IMG**"

// Sizes and counts that the format fixes.
const (
	BlockSize = 512
	Blocks    = 16384
	SlotSize  = 64
	LinkSize  = 2
	RootSlots = 64
	DirSlots  = 16
	DirBlocks = DirSlots * SlotSize / BlockSize
	MaxName   = 57
)

// The byte offsets at which the areas of an image start, and where the last ends.
const (
	RootOffset  = 16
	TableOffset = RootOffset + RootSlots*SlotSize
	DataOffset  = TableOffset + Blocks*LinkSize
	DataEnd     = DataOffset + Blocks*BlockSize
)

// A Pos is a block's position in the table and the data area, counted from 0
// in either edition, or one of the markers End, Free and Invalid.
type Pos int32

// What a link can hold in place of a position.
const (
	End     Pos = -1 - iota // the chain stops here
	Free                    // the edition's EMPTY marker
	Invalid                 // neither a marker nor a block
)

// IsBlock reports whether p is a position rather than a marker.
func (p Pos) IsBlock() bool { return p >= 0 && p < Blocks }

// Offset returns where the block's data starts.
func (p Pos) Offset() int64 { return DataOffset + int64(p)*BlockSize }

// LinkOffset returns where the block's table entry starts.
func (p Pos) LinkOffset() int64 { return TableOffset + int64(p)*LinkSize }

// BlockAt returns the block that holds an offset of the data area.
func BlockAt(offset int64) Pos { return Pos((offset - DataOffset) / BlockSize) }

// LinkAt returns the block whose table entry holds an offset of the table.
func LinkAt(offset int64) Pos { return Pos((offset - TableOffset) / LinkSize) }

// BlocksFor returns how many blocks hold size bytes.
func BlocksFor(size int64) int64 { return size/BlockSize + min(size%BlockSize, 1) }

// RunLength returns how many blocks at the start of chain lie side by side.
func RunLength(chain []Pos) int {
	n := min(len(chain), 1)
	for n < len(chain) && chain[n] == chain[n-1]+1 {
		n++
	}
	return n
}
