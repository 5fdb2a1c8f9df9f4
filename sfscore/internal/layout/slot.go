package layout

import (
	"bytes"
	"encoding/binary"
)

// Where an entry's fields start within its slot.
const (
	FirstField = MaxName + 1
	SizeField  = FirstField + LinkSize
)

// A Size is an entry's size field: flags and a length.
type Size uint32

// The parts of a size field.
const (
	DirFlag   Size = 1 << 31
	Reserved  Size = 7 << 28
	MaxLength      = 1<<28 - 1
)

// IsDir reports whether the field marks a directory.
func (s Size) IsDir() bool { return s&DirFlag != 0 }

// Length returns the field without its flags.
func (s Size) Length() int64 { return int64(s & MaxLength) }

// Blocks returns how long the entry's chain must be.
func (s Size) Blocks() int {
	if s.IsDir() {
		return DirBlocks
	}
	return int(BlocksFor(s.Length()))
}

// A Slot is the SlotSize bytes of one directory entry.
type Slot []byte

// SlotOf returns slot i of a directory's bytes.
func SlotOf(dir []byte, i int) Slot { return dir[i*SlotSize : (i+1)*SlotSize] }

// Used reports whether the slot holds an entry.
func (s Slot) Used() bool { return s[0] != 0 }

// Name returns the name up to its NUL, or the whole field if it has none.
func (s Slot) Name() []byte {
	if n := bytes.IndexByte(s[:FirstField], 0); n >= 0 {
		return s[:n]
	}
	return s[:FirstField]
}

// First returns the first-block field.
func (s Slot) First() Number { return Number(binary.LittleEndian.Uint16(s[FirstField:])) }

// Size returns the size field.
func (s Slot) Size() Size { return Size(binary.LittleEndian.Uint32(s[SizeField:])) }

// SetName stores name and zeroes the rest of its field.
func (s Slot) SetName(name string) { clear(s[copy(s[:FirstField], name):FirstField]) }

// SetChain stores the first-block and size fields.
func (s Slot) SetChain(first Number, size Size) {
	binary.LittleEndian.PutUint16(s[FirstField:], uint16(first))
	binary.LittleEndian.PutUint32(s[SizeField:], uint32(size))
}

// MarkUnused marks every slot in slots unused.
func (e Edition) MarkUnused(slots []byte) {
	clear(slots)
	for i := range len(slots) / SlotSize {
		SlotOf(slots, i).SetChain(e.empty(), 0)
	}
}

// Printable reports whether b is printable ASCII, which names are made of.
func Printable(b byte) bool { return b >= 0x20 && b <= 0x7e }

// Unprintable returns the index of the first byte that is not Printable, or -1.
func Unprintable[T string | []byte](name T) int {
	for i := range len(name) {
		if !Printable(name[i]) {
			return i
		}
	}
	return -1
}
