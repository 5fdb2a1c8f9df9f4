package sfscore

import (
	"fmt"

	"github.com/sfsh-dev/sfsh/sfscore/internal/disk"
	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// An Access is one request to the disk, as [Options.Trace] hears of it.
type Access struct {
	Op      Op
	Offset  int64 // for Resize, the new length
	Size    int64
	Meaning string // for people, such as "root slot 3" or "table 0007-0008"
}

// An Op is the kind of an [Access].
type Op uint8

// The kinds of access.
const (
	Read Op = iota
	Write
	Resize
	Sync
)

// String returns the kind's name in lower case.
func (op Op) String() string {
	switch op {
	case Read:
		return "read"
	case Write:
		return "write"
	case Resize:
		return "resize"
	}
	return "sync"
}

const headerDescription = "signature, root directory and table"

// tracer returns the function that notes the journal's accesses, or nil.
func (tx *Tx) tracer() func(disk.Op, int64, int64) {
	if tx.img.opts.Trace == nil {
		return nil
	}
	return func(op disk.Op, offset, size int64) {
		a := Access{Offset: offset, Size: size}
		switch op {
		case disk.Read:
			a.Meaning = tx.describeRange(offset, size)
		case disk.Save:
			a.Meaning = tx.describeRange(offset, size) + " (kept for rollback)"
		case disk.Write:
			a.Op = Write
			a.Meaning = tx.describeRange(offset, size)
		case disk.Restore:
			a.Op = Write
			a.Meaning = tx.describeRange(offset, size) + " (rollback)"
		case disk.Resize:
			a.Op = Resize
			a.Meaning = "end of the image file"
		case disk.Sync:
			a.Op = Sync
			a.Meaning = "end of a stage"
		}
		tx.img.traced = append(tx.img.traced, a)
	}
}

const checkLabel = " (for the check)"

// labelTrace adds label to the accesses that were noted after the first skip.
func (tx *Tx) labelTrace(label string, skip int) {
	for i := skip; i < len(tx.img.traced); i++ {
		tx.img.traced[i].Meaning += label
	}
}

// deliverTrace passes the noted accesses to Options.Trace. It runs after the
// unlock, since the listener may wait on a pipe.
func (img *Image) deliverTrace() {
	traced := img.traced
	img.traced = nil
	for _, a := range traced {
		img.opts.Trace(a)
	}
}

// describeRange says what the size bytes at offset are.
func (tx *Tx) describeRange(offset, size int64) string {
	last := offset + size - 1
	switch {
	case offset == 0 && size <= layout.DataOffset:
		return headerDescription
	case offset < layout.RootOffset || offset < layout.DataOffset && last >= layout.DataOffset:
		return "raw bytes"
	case last < layout.TableOffset:
		return "root " + slotSpan(offset-layout.RootOffset, size)
	case offset < layout.TableOffset:
		return "root directory and table"
	case offset < layout.DataOffset:
		return "table " + tx.blockRange(layout.LinkAt(offset), layout.LinkAt(last))
	case offset >= layout.DataEnd:
		return "past the data area"
	}
	from := layout.BlockAt(offset)
	to := layout.BlockAt(min(last, layout.DataEnd-1))
	for _, first := range []layout.Pos{from, from - 1} {
		if d := tx.dirs[first]; d != nil && to <= first+1 {
			return fmt.Sprintf("%s %s, block %s", d.owner.shortPath(), slotSpan(offset-first.Offset(), size), tx.blockRange(from, to))
		}
	}
	return "data " + tx.blockRange(from, to)
}

func slotSpan(offset, size int64) string {
	first := offset / layout.SlotSize
	last := (offset + size - 1) / layout.SlotSize
	if first == last {
		return fmt.Sprintf("slot %d", first)
	}
	return fmt.Sprintf("slots %d-%d", first, last)
}

func (tx *Tx) blockRange(first, last layout.Pos) string {
	if first == last {
		return tx.number(first).String()
	}
	return fmt.Sprintf("%s-%s", tx.number(first), tx.number(last))
}
