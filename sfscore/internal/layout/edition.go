package layout

import "strconv"

// A Number is a block number or marker as the image stores it.
type Number uint16

func (n Number) String() string { return strconv.FormatUint(1<<16|uint64(n), 16)[1:] }

const endMarker Number = 0xfffe

// An Edition translates between stored numbers and positions. This file is
// the only place that knows how the editions differ.
type Edition uint8

// The two editions.
const (
	Current Edition = iota
	Legacy
)

// Other returns the edition that e is not.
func (e Edition) Other() Edition { return e ^ 1 }

func (e Edition) empty() Number {
	if e == Legacy {
		return 0
	}
	return 0xffff
}

func (e Edition) firstNumber() Pos {
	if e == Legacy {
		return 1
	}
	return 0
}

// Pos decodes a stored number.
func (e Edition) Pos(n Number) Pos {
	p := Pos(n) - e.firstNumber()
	switch {
	case p.IsBlock():
		return p
	case n == endMarker:
		return End
	case n == e.empty():
		return Free
	}
	return Invalid
}

// Number encodes a position, End or Free.
func (e Edition) Number(p Pos) Number {
	switch p {
	case End:
		return endMarker
	case Free:
		return e.empty()
	}
	return Number(p + e.firstNumber())
}

// Detect weighs the evidence in an image's header for each edition.
//
// Three things vote: EMPTY markers in the table, EMPTY markers in unused root
// slots, and root entries whose chains are valid. In a valid image each of
// them is on the true edition's side or silent, and one always speaks. In a
// damaged image ffff counts for more than 0000, because faulty drivers write
// zeros by accident all the time.
func Detect(header []byte) Edition {
	current := Header{header, Current}
	legacy := Header{header, Legacy}
	unused := current.CountFree()
	if unused > Blocks/2 {
		return Current
	}
	forCurrent := 4*unused + current.rootVotes(3)
	forLegacy := 2*legacy.CountFree() + legacy.rootVotes(1)
	if max(forLegacy-forCurrent, forCurrent-forLegacy) < Blocks {
		// Only a full image with broken chains is this close.
		forCurrent += current.linkVotes()
		forLegacy += legacy.linkVotes()
	}
	if forLegacy > forCurrent {
		return Legacy
	}
	return Current
}

// linkVotes scores the links in the table. A link to the very next block counts, because first-fit
// allocation makes those. So does a single use of the one number that is a block in this edition
// only.
func (h Header) linkVotes() (votes int) {
	const ownNumberWeight = Blocks / 4
	ownNumbers := 0
	count := func(n Number) {
		if h.Edition.Pos(n).IsBlock() && !h.Edition.Other().Pos(n).IsBlock() {
			ownNumbers++
		}
	}
	for p := range Pos(Blocks) {
		count(h.Stored(p))
		if h.Next(p) == p+1 {
			votes++
		}
	}
	for i := range RootSlots {
		if slot := SlotOf(h.Root(), i); slot.Used() {
			count(slot.First())
		}
	}
	if ownNumbers == 1 { // more are markers of the other edition
		votes += ownNumberWeight
	}
	return votes
}

// rootVotes scores the root directory. A root of blank slots is worth
// blankWeight times Blocks, and each valid chain a little more than Blocks.
func (h Header) rootVotes(blankWeight int) (votes int) {
	for i := range RootSlots {
		slot := SlotOf(h.Root(), i)
		first := h.Edition.Pos(slot.First())
		if !slot.Used() {
			if first == Free {
				votes += blankWeight * Blocks / RootSlots
			}
			continue
		}
		if n := slot.Size().Blocks(); n > 0 && h.HasLength(first, n) {
			votes += Blocks*5/4 + 8*n
		}
	}
	return votes
}
