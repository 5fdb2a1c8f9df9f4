package sfscore

import (
	"bytes"

	"github.com/sfsh-dev/sfsh/sfscore/internal/disk"
	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// A cache holds the results that one operation keeps for the next.
//
// Every operation reads the header from the disk, because another program may
// have changed it. The cache only saves working out the same results again.
//
// The results are dropped unless the header's bytes and the disk's state are
// exactly as this Image last left them. A transaction that commits keeps the
// results up to date, and one that is rolled back drops them.
type cache struct {
	header []byte     // as it is on the disk
	state  disk.State // the disk's length and version
	cachedResults
}

type cachedResults struct {
	edition layout.Edition // as detected
	// safeToWrite means that a check found no fault that stops writes.
	safeToWrite bool
	linkCounts  *[layout.Blocks]uint8 // see linksTo; nil until it is needed
	chains      chainCache
	space       freeSpace
}

// refresh compares what an operation has just read with what the cache has. If they
// differ, it drops the cached results and returns true.
func (c *cache) refresh(header []byte, state disk.State) (changed bool) {
	if state == c.state && bytes.Equal(header, c.header) {
		return false
	}
	c.header = append(c.header[:0], header...)
	c.state = state
	c.drop()
	return true
}

func (c *cache) drop() { c.cachedResults = cachedResults{edition: layout.Detect(c.header)} }

// A chainCache has valid chains that were followed before. With it, reading or
// writing part of a file takes the same time however long the file is.
type chainCache struct {
	byFirst, byLast map[layout.Pos]*knownChain
	blocks          int // in all chains together
}

type knownChain struct {
	blocks  []layout.Pos
	highest layout.Pos
	// exclusive means that the table has no other link into the chain.
	exclusive bool
}

// minKnownChain is the length below which following a chain is as fast as looking it up.
const minKnownChain = 4

// add remembers a valid chain. highest is the highest of its blocks.
func (c *chainCache) add(blocks []layout.Pos, highest layout.Pos) {
	if len(blocks) < minKnownChain {
		return
	}
	// Valid files never add up to this much. Files that share blocks can.
	if c.byFirst == nil || c.blocks > 2*layout.Blocks {
		*c = chainCache{byFirst: map[layout.Pos]*knownChain{}, byLast: map[layout.Pos]*knownChain{}}
	}
	last := blocks[len(blocks)-1]
	c.forgetEndingAt(last)
	known := &knownChain{blocks: blocks, highest: highest}
	c.byFirst[blocks[0]] = known
	c.byLast[last] = known
	c.blocks += len(blocks)
}

func (c *chainCache) forgetEndingAt(last layout.Pos) {
	if known := c.byLast[last]; known != nil {
		delete(c.byLast, last)
		delete(c.byFirst, known.blocks[0])
		c.blocks -= len(known.blocks)
	}
}

// linkChanged forgets the chains that may hold block p, whose table entry was old.
func (c *chainCache) linkChanged(p, old layout.Pos) {
	switch old {
	case layout.Free:
	case layout.End:
		c.forgetEndingAt(p)
	default:
		*c = chainCache{}
	}
}

// fits reports whether the chain is that of a file of size bytes, all inside an image file of length end.
func (k *knownChain) fits(size, end int64) bool {
	needed := int64(layout.BlockSize)
	if k.highest == k.blocks[len(k.blocks)-1] {
		needed = size - int64(len(k.blocks)-1)*layout.BlockSize
	}
	return int64(len(k.blocks)) == layout.BlocksFor(size) && k.highest.Offset()+needed <= end
}
