// Package format says where the parts of an image lie, for the commands that show or change single bytes.
package format

import "github.com/sfsh-dev/sfsh/sfscore"

// The areas, and the sizes of what they hold.
const (
	RootOffset  = 16
	SlotSize    = 64
	TableOffset = RootOffset + sfscore.RootSlots*SlotSize
	LinkSize    = 2
	DataOffset  = TableOffset + sfscore.BlockCount*LinkSize
	DataEnd     = DataOffset + sfscore.Capacity
)

// The offsets of the fields that follow the name in a slot.
const (
	FirstField = sfscore.MaxName + 1
	SizeField  = FirstField + LinkSize
)

// End is the table entry of a chain's last block.
const End sfscore.BlockNumber = 0xfffe

// Position returns the index of a block in the table and in the data area.
func Position(b sfscore.Block) int64 { return (b.Offset - DataOffset) / sfscore.BlockSize }

// LinkOffset returns where a block's table entry lies.
func LinkOffset(b sfscore.Block) int64 { return TableOffset + Position(b)*LinkSize }

// LinkName returns END, EMPTY or the number.
func LinkName(atlas *sfscore.Atlas, n sfscore.BlockNumber) string {
	switch n {
	case End:
		return "END"
	case atlas.Empty():
		return "EMPTY"
	}
	return n.String()
}
