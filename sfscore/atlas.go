package sfscore

import (
	"bytes"
	"fmt"
	"io"
	"slices"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// An Atlas says what each byte of an image is for, as of one transaction. It
// works on damaged images, and stays valid after the transaction.
type Atlas struct {
	// Blocks has every block of the data area, in order.
	Blocks []BlockUse

	header layout.Header
	dirs   map[layout.Pos]*claim
	root   *Entry
}

// A BlockUse tells who uses a block.
type BlockUse struct {
	Block
	State BlockState
	Next  BlockNumber // its table entry
	// Owners has the entries whose chains lead through the block, but at most the first eight.
	Owners []Owner
}

// An Owner is an entry that uses a block.
type Owner struct {
	*Entry
	Index int // of the block in the entry's chain
}

// A BlockState classifies a block.
type BlockState uint8

// The states, in order of increasing severity.
const (
	BlockFree BlockState = iota
	BlockFile
	BlockDirectory
	BlockLeaked
	BlockCrossLinked
)

// String returns "free", "file", "directory", "leaked" or "cross-linked".
func (s BlockState) String() string {
	return [...]string{"free", "file", "directory", "leaked", "cross-linked"}[min(s, BlockCrossLinked)]
}

// Atlas reads every directory and maps the image.
func (tx *Tx) Atlas() (*Atlas, error) {
	s, err := tx.flushAndCheck()
	if err != nil {
		return nil, err
	}
	a := &Atlas{
		Blocks: make([]BlockUse, layout.Blocks), dirs: map[layout.Pos]*claim{}, root: tx.root,
		header: layout.Header{Bytes: bytes.Clone(tx.header.Bytes), Edition: tx.header.Edition},
	}
	for p := range layout.Pos(layout.Blocks) {
		a.Blocks[p] = BlockUse{Block: tx.block(p), Next: BlockNumber(tx.header.Stored(p))}
		if tx.header.Next(p) != layout.Free {
			a.Blocks[p].State = BlockLeaked
		}
	}
	for _, c := range s.claims {
		for i, p := range c.blocks {
			a.Blocks[p].State = BlockFile
			a.Blocks[p].Owners = []Owner{{c.entry, i}}
			if c.dir != nil {
				a.Blocks[p].State = BlockDirectory
				a.dirs[p] = c
			}
		}
	}
	const maxOwners = 8
	hasMaxOwners := func(p layout.Pos) bool { return len(a.Blocks[p].Owners) >= maxOwners }
	for _, f := range s.findings {
		if f.Fault != crossLink && f.Fault != directoryShared && f.Fault != directoryLoop {
			continue
		}
		own := len(f.claim.blocks)
		shared, _ := tx.followChain(f.claim.next, f.entry().size.Blocks()-own, hasMaxOwners)
		for i, p := range shared {
			use := &a.Blocks[p]
			use.Owners = append(use.Owners, Owner{f.entry(), own + i})
			if len(use.Owners) > 1 {
				use.State = BlockCrossLinked
			}
		}
	}
	return a, nil
}

// Block returns the block with a stored number, or nil if there is none.
func (a *Atlas) Block(n BlockNumber) *BlockUse {
	if p := a.header.Edition.Pos(layout.Number(n)); p.IsBlock() {
		return &a.Blocks[p]
	}
	return nil
}

// Empty returns the table entry of a free block.
func (a *Atlas) Empty() BlockNumber { return BlockNumber(a.header.Edition.Number(layout.Free)) }

// A Field is one unit of an image's bytes.
type Field struct {
	Kind         FieldKind
	Offset, Size int64
	Block        *BlockUse // that it lies in or is the table entry of; otherwise nil
	Dir          *Entry    // of a slot
	Slot         int       // of a slot
	Value        string    // of a slot or table entry, decoded for people
}

// Name returns where the field is, in words such as "root slot 3" or "table 0007".
func (f Field) Name() string {
	switch {
	case f.Kind == FieldSignature:
		return "signature"
	case f.Kind == FieldSlot && f.Dir.parent == nil:
		return fmt.Sprintf("root slot %d", f.Slot)
	case f.Kind == FieldSlot:
		return fmt.Sprintf("%s slot %d", f.Dir.Path(), f.Slot)
	case f.Kind == FieldLink:
		return "table " + f.Block.Number.String()
	case f.Kind == FieldData:
		return "block " + f.Block.Number.String()
	}
	return "past the data area"
}

// A FieldKind is the kind of a [Field].
type FieldKind uint8

// The kinds of field.
const (
	FieldSignature FieldKind = iota
	FieldSlot
	FieldLink    // a table entry
	FieldData    // a block that is not a directory's
	FieldOutside // a byte past the data area
)

// At returns the field that holds the byte at offset.
func (a *Atlas) At(offset int64) Field {
	switch {
	case offset < 0 || offset >= layout.DataEnd:
		return Field{Kind: FieldOutside, Offset: offset, Size: 1}
	case offset < layout.RootOffset:
		return Field{Kind: FieldSignature, Size: layout.RootOffset}
	case offset < layout.TableOffset:
		return a.slotField(a.root, a.header.Root(), offset-layout.RootOffset, offset)
	case offset < layout.DataOffset:
		p := layout.LinkAt(offset)
		b := &a.Blocks[p]
		return Field{Kind: FieldLink, Offset: p.LinkOffset(), Size: layout.LinkSize, Block: b, Value: a.DescribeLink(b.Next)}
	}
	p := layout.BlockAt(offset)
	f := Field{Kind: FieldData, Offset: p.Offset(), Size: layout.BlockSize}
	if c := a.dirs[p]; c != nil {
		within := int64(slices.Index(c.blocks, p))*layout.BlockSize + offset - p.Offset()
		f = a.slotField(c.entry, c.dir.slots, within, offset)
	}
	f.Block = &a.Blocks[p]
	return f
}

// slotField describes the slot that lies at within in a directory and at offset in the image.
func (a *Atlas) slotField(dir *Entry, slots []byte, within, offset int64) Field {
	i := int(within / layout.SlotSize)
	value := a.DescribeSlot([SlotSize]byte(layout.SlotOf(slots, i)))
	return Field{Kind: FieldSlot, Offset: offset - within%layout.SlotSize, Size: layout.SlotSize, Dir: dir, Slot: i, Value: value}
}

// DescribeSlot decodes the bytes of a slot for people.
func (a *Atlas) DescribeSlot(data [SlotSize]byte) string {
	slot := layout.Slot(data[:])
	first := a.DescribeLink(BlockNumber(slot.First()))
	switch size := slot.Size(); {
	case !slot.Used() && size == 0 && BlockNumber(slot.First()) == a.Empty():
		return "unused"
	case !slot.Used():
		return fmt.Sprintf("unused, but first %s, size field %08x", first, size)
	case size == layout.DirFlag:
		return fmt.Sprintf("%+q, directory, first %s", slot.Name(), first)
	case size&^layout.MaxLength == 0:
		return fmt.Sprintf("%+q, %s, first %s", slot.Name(), count(size.Length(), "byte"), first)
	}
	return fmt.Sprintf("%+q, size field %08x, first %s", slot.Name(), slot.Size(), first)
}

// DescribeLink decodes a table entry or a first block for people: END, EMPTY or the number.
func (a *Atlas) DescribeLink(n BlockNumber) string {
	switch n {
	case EndOfChain:
		return "END"
	case a.Empty():
		return "EMPTY"
	}
	return n.String()
}

// ReadRaw reads the bytes of the image file itself, as [io.ReaderAt] does.
func (tx *Tx) ReadRaw(p []byte, off int64) (int, error) {
	err := tx.flushPending()
	if err == nil && off < 0 {
		err = errNegative()
	}
	if err != nil {
		return 0, pathError("read", tx.img.name, err)
	}
	n := int(min(int64(len(p)), max(tx.journal.Size()-off, 0)))
	if err := tx.journal.Read(p[:n], off); err != nil {
		return 0, pathError("read", tx.img.name, err)
	}
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}
