package sfscore

import (
	"fmt"
	"slices"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// A blockSet is a set of positions.
type blockSet [layout.Blocks / 64]uint64

func (s *blockSet) has(p layout.Pos) bool { return s[p/64]&(1<<(p%64)) != 0 }
func (s *blockSet) add(p layout.Pos)      { s[p/64] |= 1 << (p % 64) }
func (s *blockSet) remove(p layout.Pos)   { s[p/64] &^= 1 << (p % 64) }

// followChain returns up to n blocks of the chain that starts at p, and what the last of them
// links to. It stops early at END or EMPTY, at a block that it has already visited, and at one for
// which stop returns true. stop may be nil.
func (tx *Tx) followChain(p layout.Pos, n int, stop func(layout.Pos) bool) (blocks []layout.Pos, next layout.Pos) {
	// Count first, and allocate once. n comes from the disk and may be far too large.
	var seen blockSet
	length := 0
	for at := p; length < n && at.IsBlock() && !seen.has(at) && (stop == nil || !stop(at)); at = tx.header.Next(at) {
		seen.add(at)
		length++
	}
	blocks = make([]layout.Pos, length)
	for i := range blocks {
		blocks[i] = p
		p = tx.header.Next(p)
	}
	return blocks, p
}

// fileChain returns the blocks of the file e, if they are what its size calls for.
func (tx *Tx) fileChain(e *Entry) ([]layout.Pos, error) {
	if e.IsDir() {
		return nil, ErrIsDir
	}
	if known := tx.knownChainOf(e); known != nil {
		return known.blocks, nil
	}
	blocks, next := tx.followChain(tx.pos(e.first), e.size.Blocks(), nil)
	f, faulty := tx.chainFault(e, blocks, next)
	if !faulty || f.Fault == emptyFileMarker {
		f, faulty = tx.cutOffFault(e, blocks, e.Size())
	}
	if faulty {
		return nil, &DamageError{f}
	}
	if len(blocks) > 0 {
		tx.cache.chains.add(blocks, slices.Max(blocks))
	}
	return blocks, nil
}

// knownChainOf returns the cached chain of the file e, or nil if there is none that is valid for it.
func (tx *Tx) knownChainOf(e *Entry) *knownChain {
	known := tx.cache.chains.byFirst[tx.pos(e.first)]
	if known == nil || !known.fits(e.Size(), tx.journal.Size()) {
		return nil
	}
	return known
}

// linksTo returns how many table entries lead to p: 0, 1, or 2 for more.
func (tx *Tx) linksTo(p layout.Pos) int {
	if tx.cache.linkCounts == nil {
		counts := new([layout.Blocks]uint8)
		for from := range tx.header.Used() {
			if to := tx.header.Next(from); to.IsBlock() && counts[to] < 2 {
				counts[to]++
			}
		}
		tx.cache.linkCounts = counts
	}
	return int(tx.cache.linkCounts[p])
}

// lastLink returns the offset and a description of the link that follows blocks, which are the
// start of e's chain. If blocks is empty, that link is the entry's first-block field.
func (tx *Tx) lastLink(e *Entry, blocks []layout.Pos) (offset int64, description string) {
	if len(blocks) == 0 {
		return e.firstOffset(), fmt.Sprintf("the first block is %s", e.first)
	}
	last := blocks[len(blocks)-1]
	return last.LinkOffset(), fmt.Sprintf("block %s links to %s", tx.number(last), tx.header.Stored(last))
}

// chainFault names the fault, if any, in a file whose chain leads through blocks to next.
func (tx *Tx) chainFault(e *Entry, blocks []layout.Pos, next layout.Pos) (Finding, bool) {
	need := int(layout.BlocksFor(e.size.Length()))
	if len(blocks) == need && next == layout.End {
		return Finding{}, false
	}
	offset, link := tx.lastLink(e, blocks)
	f := Finding{Offset: offset, Location: Location{e}, Expected: fmt.Sprintf("END (%s)", tx.number(layout.End))}
	if len(blocks) < need {
		f.Expected = fmt.Sprintf("a chain of %s, because the file's size is %s", count(need, "block"), count(e.size.Length(), "byte"))
	}
	switch {
	case need == 0 && next.IsBlock():
		f.Fault = emptyFileBlock
		f.Found = "the size is 0, but " + link
	case need == 0:
		f.Fault = emptyFileMarker
		f.Found = "the size is 0, and " + link
	case next == layout.End:
		f.Fault = chainShort
		f.Found = fmt.Sprintf("the chain ends after %d of %s", len(blocks), count(need, "block"))
	case next == layout.Free && len(blocks) > 0:
		f.Fault = chainFree
		f.Found = fmt.Sprintf("block %s is in use but marked free", tx.number(blocks[len(blocks)-1]))
	case !next.IsBlock():
		f.Fault = chainOutOfRange
		f.Found = link + ", which is out of range"
	case slices.Contains(blocks, next):
		f.Fault = chainLoop
		f.Found = link + ", so the chain loops"
	default:
		f.Fault = chainLong
		f.Found = fmt.Sprintf("%s, but a file of %s needs no more blocks", link, count(e.size.Length(), "byte"))
	}
	return f, true
}

// bytesPresent returns how many of the first size bytes in blocks lie inside the image file. It
// stops counting at the first that does not.
func (tx *Tx) bytesPresent(blocks []layout.Pos, size int64) (n int64) {
	end := tx.journal.Size()
	for _, p := range blocks {
		want := min(size-n, layout.BlockSize)
		if p.Offset()+want > end {
			return n + max(end-p.Offset(), 0)
		}
		n += want
	}
	return n
}

// cutOffFault reports whether some of the first size bytes in blocks lie past the
// end of the image file.
func (tx *Tx) cutOffFault(e *Entry, blocks []layout.Pos, size int64) (Finding, bool) {
	size = min(size, int64(len(blocks))*layout.BlockSize)
	n := tx.bytesPresent(blocks, size)
	if n == size {
		return Finding{}, false
	}
	p := blocks[n/layout.BlockSize]
	return Finding{
		Fault: cutOff, Offset: p.Offset() + n%layout.BlockSize, Location: Location{e},
		Found:    fmt.Sprintf("the image file ends at %d, which cuts off block %s", tx.journal.Size(), tx.number(p)),
		Expected: fmt.Sprintf("an image file of at least %d bytes", (p + 1).Offset()),
	}, true
}

// A Block is one block of a chain.
type Block struct {
	Number BlockNumber
	Offset int64 // of its data in the image
}

// Position returns the block's index in the table and in the data area.
func (b Block) Position() int64 { return int64(layout.BlockAt(b.Offset)) }

// LinkOffset returns where the block's table entry lies in the image.
func (b Block) LinkOffset() int64 { return layout.BlockAt(b.Offset).LinkOffset() }

// Blocks returns the chain of e as the table has it, whatever its size says.
// If the chain is damaged, it returns the blocks that can be followed together
// with the error.
func (tx *Tx) Blocks(e *Entry) ([]Block, error) {
	err := tx.checkOwnEntry(e)
	if err != nil || e.parent == nil {
		return nil, pathError("blocks", "/", err)
	}
	chain, _ := tx.followChain(tx.pos(e.first), layout.Blocks, nil)
	switch {
	case !e.IsDir():
		_, err = tx.exclusiveChain(e)
	case len(chain) == 0:
		err = &DamageError{tx.lostDirectoryFault(e)}
	default:
		if f, faulty := tx.directoryChainFault(e, chain[:min(len(chain), layout.DirBlocks)]); faulty {
			err = &DamageError{f}
		}
	}
	blocks := make([]Block, len(chain))
	for i, p := range chain {
		blocks[i] = tx.block(p)
	}
	if err != nil {
		err = pathError("blocks", e.Path(), err)
	}
	return blocks, err
}

func (tx *Tx) block(p layout.Pos) Block { return Block{BlockNumber(tx.number(p)), p.Offset()} }
