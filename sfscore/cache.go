package sfscore

import (
	"bytes"

	"github.com/sfsh-dev/sfsh/sfscore/internal/disk"
	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// A cache is all that one operation hands on to the next.
//
// Every operation reads the header from the disk, because another program may
// have changed it. The cache only saves working out the same conclusions again.
//
// There is one rule. The conclusions are dropped unless the header's bytes and
// the disk's state are just as this Image last left them. A transaction that
// commits keeps them up to date, and one that is abandoned drops them.
type cache struct {
	header []byte     // as it is on the disk
	state  disk.State // the disk's length and version
	conclusions
}

type conclusions struct {
	edition layout.Edition // as detected
	// safeToWrite means that a check found no fault that stops writes.
	safeToWrite bool
	linkCounts  *[layout.Blocks]uint8 // see linksTo; nil until it is needed
}

// refresh applies the cache's rule to what an operation has just read, and
// reports whether that differs from what the cache had.
func (c *cache) refresh(header []byte, state disk.State) (changed bool) {
	if state == c.state && bytes.Equal(header, c.header) {
		return false
	}
	c.header = append(c.header[:0], header...)
	c.state = state
	c.drop()
	return true
}

func (c *cache) drop() { c.conclusions = conclusions{edition: layout.Detect(c.header)} }
