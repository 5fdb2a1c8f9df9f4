package driver

import (
	"encoding/binary"
	"iter"
	"slices"
)

// A Record is what one hook of a recorded trial has seen. record.c has the same definition.
type Record struct {
	// Site is the number of a site of package csource, or one of the constants below.
	Site                 int
	Size, Address, Value int64
}

// These stand in place of a site. An access to the disk has the buffer as its address, and the offset as its value.
const (
	LeftFunction = siteMask - iota
	ReadDisk
	WroteDisk
)

const (
	siteMask   = 1<<28 - 1
	recordSize = 24
	maxRecords = 350000
)

// Records are those of one callback, as the stand-in sends them.
type Records []byte

// IsCut reports whether the callback went on after the last record.
func (r Records) IsCut() bool { return len(r) >= maxRecords*recordSize }

// All yields the records in order.
func (r Records) All() iter.Seq[Record] {
	return func(yield func(Record) bool) {
		order := binary.NativeEndian
		for b := range slices.Chunk(r[:len(r)-len(r)%recordSize], recordSize) {
			site, size := order.Uint32(b), order.Uint32(b[4:])
			if !yield(Record{int(site & siteMask), int64(size), int64(order.Uint64(b[8:])), int64(order.Uint64(b[16:]))}) {
				return
			}
		}
	}
}
