package layout

import (
	"encoding/binary"
	"iter"
)

// A Header is the first DataOffset bytes of an image, read in one edition: the
// signature, the root directory and the block table.
type Header struct {
	Bytes   []byte
	Edition Edition
}

// NewHeader returns the header of an image with nothing in it.
func NewHeader(e Edition) Header {
	h := Header{make([]byte, DataOffset), e}
	copy(h.Bytes, Signature)
	e.MarkUnused(h.Root())
	for p := range Pos(Blocks) {
		h.SetNext(p, Free)
	}
	return h
}

// Root returns the slots of the root directory.
func (h Header) Root() []byte { return h.Bytes[RootOffset:TableOffset] }

// Stored returns the table entry of block p undecoded.
func (h Header) Stored(p Pos) Number {
	return Number(binary.LittleEndian.Uint16(h.Bytes[p.LinkOffset():]))
}

// Next returns what follows block p.
func (h Header) Next(p Pos) Pos { return h.Edition.Pos(h.Stored(p)) }

// SetNext makes next follow block p.
func (h Header) SetNext(p, next Pos) {
	binary.LittleEndian.PutUint16(h.Bytes[p.LinkOffset():], uint16(h.Edition.Number(next)))
}

// HasLength reports whether the chain from p ends in End after exactly n blocks.
func (h Header) HasLength(p Pos, n int) bool {
	if n > Blocks {
		return false
	}
	for ; n > 0 && p.IsBlock(); n-- {
		p = h.Next(p)
	}
	return n == 0 && p == End
}

// IsPair reports whether p starts a chain of the shape that a directory has.
func (h Header) IsPair(p Pos) bool {
	return p.IsBlock() && h.Next(p) == p+1 && h.Next(p+1) == End
}

// Used yields the blocks that are not marked free, in order.
func (h Header) Used() iter.Seq[Pos] {
	return func(yield func(Pos) bool) {
		// Most tables are mostly free, so four entries are skipped at a time.
		empty := h.Edition.empty()
		for p := Pos(0); p < Blocks; p += 4 {
			if binary.LittleEndian.Uint64(h.Bytes[p.LinkOffset():]) == uint64(empty)*lowBits {
				continue
			}
			for q := p; q < p+4; q++ {
				if h.Stored(q) != empty && !yield(q) {
					return
				}
			}
		}
	}
}

// lowBits has the lowest bit of each of the four table entries in a uint64.
const lowBits = 0x0001_0001_0001_0001

// CountFree returns how many table entries hold the EMPTY marker.
func (h Header) CountFree() int {
	// Four entries are taken at a time. Each adds 1 to its own 16 bits of sums if it is EMPTY.
	const low = 0x7fff * lowBits
	empty := uint64(h.Edition.empty()) * lowBits
	var sums uint64
	for t := h.Bytes[TableOffset:DataOffset]; len(t) >= 8; t = t[8:] {
		x := binary.LittleEndian.Uint64(t) ^ empty
		sums += ^((x&low + low) | x) >> 15 & lowBits
	}
	return int(sums * lowBits >> 48)
}
