package mistakes

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/sfsh-dev/sfsh/sfscore/mistake"
)

// fileMistakes are about chains, and about changing a file's size.
func fileMistakes() []*Mistake {
	return []*Mistake{{
		Name:     "table-offset",
		Sentence: "the offset of a table entry lacks the factor of 2 bytes for each entry",
		Evidence: func(c *Case) bool { return c.MissesLinkSize },
	}, {
		Name:     "marker-as-block",
		Sentence: "END or EMPTY is used as a block number",
		Evidence: func(c *Case) bool { return c.UsesMarker },
		level:    effect,
	}, {
		Name:     "new-block-read",
		Sentence: "a new block is read before it exists in the image file",
		Evidence: func(c *Case) bool {
			if !c.StoppedBy(driver.BadRead) || !c.grows() || c.Reply.Stop.Size > sfscore.BlockSize {
				return false
			}
			return c.Before.Image.Size() <= c.Reply.Stop.Offset && c.Reply.Stop.Offset < sfscore.DataEnd
		},
	}, {
		Name:     "growth-not-written",
		Sentence: mistake.GrowthNotWritten.String(),
		Evidence: func(c *Case) bool { return c.grows() && c.Refusal == 0 && c.subjectHasFault("cut-off") },
	}, {
		Name:     "growth-not-zeroed",
		Sentence: "the bytes that a file gains are not set to zero, so old data shows",
		Evidence: (*Case).showsOldBytes,
	}, {
		Name:     "size-not-stored",
		Sentence: "the entry does not get the file's new size",
		Evidence: func(c *Case) bool {
			old := c.Before.Size(c.Call.Path)
			isStale := c.Want.Size(c.Call.Path) != old && c.After.Size(c.Call.Path) == old
			return c.Is(driver.Truncate, driver.Write) && c.HarmsImage() && isStale && !c.harmsOthers()
		},
	}, {
		Name:     "write-shrinks",
		Sentence: "a write inside the file lowers its size to where the write ends",
		Evidence: func(c *Case) bool {
			end := c.Call.Offset + c.Call.Size
			return c.Is(driver.Write) && end < c.Before.Size(c.Call.Path) && c.After.Size(c.Call.Path) == end
		},
	}, {
		Name:     "block-count",
		Sentence: mistake.WrongBlockCount.String(),
		Evidence: func(c *Case) bool { return c.CountsTooMany || c.countsBlocksWrongly() },
	}, {
		Name:     "block-found-twice",
		Sentence: mistake.BlockFoundTwice.String(),
		Evidence: func(c *Case) bool {
			linksToItself := slices.ContainsFunc(c.writes, func(w model.Write) bool { return w.SelfLink })
			return (c.Is(driver.Mkdir) || c.grows()) && c.Refusal == 0 && !c.Harmless && !c.MissesLinkSize && linksToItself
		},
	}, {
		Name:     "blocks-not-freed",
		Sentence: mistake.BlocksNotFreed.String(),
		Evidence: func(c *Case) bool {
			return c.Is(driver.Unlink, driver.Rmdir, driver.Truncate) && !c.grows() && c.keepsBlocks()
		},
	}, {
		Name:     "replaced-not-freed",
		Sentence: "rename does not free the blocks of what it replaces",
		Evidence: func(c *Case) bool { return c.Is(driver.Rename) && c.Before.Has(c.Call.Target) && c.keepsBlocks() },
	}}
}

func (c *Case) grows() bool {
	return c.Is(driver.Truncate, driver.Write) && c.Call.Offset+c.Call.Size > c.Before.Size(c.Call.Path)
}

// keepsBlocks reports whether the call did its work, except that some blocks stay marked as used.
func (c *Case) keepsBlocks() bool {
	hasOtherFault := slices.ContainsFunc(c.After.Faults, func(f sfscore.Finding) bool {
		return !isFault(f, "leaked-chain", "chain-long", "empty-file-block")
	})
	if c.Kind != model.DamagedImage || c.Refusal != 0 || hasOtherFault || c.MissesLinkSize || c.CountsTooMany || len(model.Differences(c.After, c.Want)) > 0 {
		return false
	}
	return c.usedBlocksAdded() > c.Before.FreeBlocks()-c.Want.FreeBlocks()
}

// showsOldBytes reports whether a byte that had to become zero still has the value that it had before the call.
func (c *Case) showsOldBytes() bool {
	if c.Kind != model.WrongTree || !c.grows() {
		return false
	}
	got, want := c.After.Tree[c.Call.Path].Data, c.Want.Tree[c.Call.Path].Data
	if c.Is(driver.Write) && !bytes.HasSuffix(got, want[min(c.Call.Offset, int64(len(want))):]) {
		return false
	}
	return slices.ContainsFunc(model.Differences(c.After, c.Want), func(d model.Difference) bool {
		if d.Path != c.Call.Path || d.Kind != model.OtherBytes || int64(d.Offset) < c.Before.Size(d.Path) {
			return false
		}
		old, _ := c.Before.Image.View(d.Got.OffsetOf(int64(d.Offset)))
		return old[0] == d.Got.Data[d.Offset]
	})
}

// countsBlocksWrongly reports whether a file that has grown has a whole chain, with one block too many or too few.
func (c *Case) countsBlocksWrongly() bool {
	size := c.Want.Size(c.Call.Path)
	isOff := c.subjectHasFault("chain-short", "chain-long")
	if !c.grows() || c.Refusal != 0 || !isOff || c.harmsOthers() || c.hasFault("leaked-chain") || c.After.Size(c.Call.Path) != size {
		return false
	}
	had, needs := model.BlocksFor(c.Before.Size(c.Call.Path)), model.BlocksFor(size)
	if c.subjectHasFault("chain-short") { // with more blocks, it could also have found one twice
		return size%sfscore.BlockSize != 0 && needs == had+1 && had > 0 && len(c.writesTo(sfscore.FieldLink)) == 0
	}
	return c.usedBlocksAdded() == needs-had+1
}

// usedBlocksAdded returns by how many the table entries that are not EMPTY have grown.
func (c *Case) usedBlocksAdded() (count int64) {
	before := c.Before.Atlas()
	for _, b := range before.Blocks {
		link, _ := c.After.Image.View(b.LinkOffset())
		if binary.LittleEndian.Uint16(link) != uint16(before.Empty()) {
			count++
		}
		if b.State != sfscore.BlockFree {
			count--
		}
	}
	return count
}
