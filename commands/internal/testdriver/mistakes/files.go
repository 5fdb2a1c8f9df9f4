package mistakes

import (
	"bytes"
	"slices"
	"strings"
	"syscall"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/csource"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/locate"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/sfsh-dev/sfsh/sfscore/mistake"
)

func fileMistakes() []*Mistake {
	return []*Mistake{{
		Name:     "marker-as-block",
		Sentence: "the chain is followed past its end, and END or EMPTY is used as a block number",
		Evidence: (*Case).usesMarkerAsBlock,
		Place: func(c *Case) locate.Place {
			return c.blockOf(c.Reply.Stop.Stack).Does("gives the block, which is none")
		},
	}, {
		Name:     "new-block-read",
		Sentence: "a new block is read before it exists in the image file",
		Evidence: func(c *Case) bool {
			return c.StoppedBy(driver.BadRead) && c.grows() && c.Before.Image.Size() <= c.Reply.Stop.Offset && c.Reply.Stop.Offset < sfscore.DataEnd
		},
		Place: (*Case).Shows,
	}, {
		Name:     "growth-not-written",
		Sentence: mistake.GrowthNotWritten.String(),
		Evidence: func(c *Case) bool { return c.grows() && c.subjectHasFault("cut-off") },
		Place:    (*Case).newBlock,
	}, {
		Name:     "growth-not-zeroed",
		Sentence: "the bytes that a file gains are not set to zero, so old data shows",
		Evidence: (*Case).showsOldBytes,
		Place: func(c *Case) locate.Place {
			const action = "no line clears the rest of the old last block"
			wrong := c.WrongOffset()
			if !slices.ContainsFunc(c.Before.Tree[c.Call.Path].Runs, func(run model.Extent) bool { return run.Holds(wrong) }) {
				return c.newBlock()
			}
			oldEnd := c.LastWith(func(e *csource.Expr) bool { return e.Is("%") && e.Args[0].Has(isSizeField) })
			return oldEnd.Does("finds the file's old end, and " + action).Or(c.lastSetting("size").Does("sets the new size, and " + action))
		},
	}, {
		Name:     "size-not-stored",
		Sentence: "the entry does not get the file's new size",
		Evidence: func(c *Case) bool {
			old := c.Before.Size(c.Call.Path)
			isStale := c.Want.Size(c.Call.Path) != old && c.After.Size(c.Call.Path) == old
			return c.Is(driver.Truncate, driver.Write) && c.harmsImage() && isStale && !c.include(lateSlot) && !c.hitOthers()
		},
		Place: func(c *Case) locate.Place {
			return c.lastSetting("size").Or(c.Return(c.Callback)).Does("is not followed by a write of the new size to the file's slot")
		},
	}, {
		Name:     "write-shrinks",
		Sentence: "a write inside the file lowers its size to where the write ends",
		Evidence: func(c *Case) bool {
			end := c.Call.Offset + c.Call.Size
			return c.Is(driver.Write) && end < c.Before.Size(c.Call.Path) && c.After.Size(c.Call.Path) == end
		},
		Place: func(c *Case) locate.Place {
			size := c.argument(c.lastWrite(sfscore.FieldSlot).Stack, bufferArgument, "size")
			return c.usesParameter(size, offsetParameter).Does("makes the end of the write the file's size")
		},
	}, {
		Name:     "block-count",
		Sentence: mistake.WrongBlockCount.String(),
		Evidence: (*Case).countsBlocksWrongly,
		Place: func(c *Case) locate.Place {
			divides := func(e *csource.Expr) bool {
				return e.Is("/") && e.Args[1].HasNumber(sfscore.BlockSize) || e.Is(">>") && e.Args[1].HasNumber(9)
			}
			roundsDown := func(e *csource.Expr) bool { return divides(e) && !e.Args[0].HasNumber(1, sfscore.BlockSize-1) }
			return c.LastWith(roundsDown).Or(c.LastWith(divides)).Does("works out the count of blocks")
		},
	}, {
		Name:     "blocks-not-freed",
		Sentence: mistake.BlocksNotFreed.String(),
		Evidence: func(c *Case) bool {
			return c.Is(driver.Unlink, driver.Rmdir, driver.Truncate) && !c.grows() && c.onlyLeaks()
		},
		Place: (*Case).unfreedChain,
	}, {
		Name:     "replaced-not-freed",
		Sentence: "rename does not free the blocks of what it replaces",
		Evidence: func(c *Case) bool { return c.Is(driver.Rename) && c.Before.Has(c.Call.Target) && c.onlyLeaks() },
		Place:    (*Case).unfreedChain,
	}, {
		Name:     "rename-does-not-replace",
		Sentence: "rename does not replace an entry that has the new name",
		Evidence: func(c *Case) bool {
			return c.Is(driver.Rename) && c.Before.Has(c.Call.Target) && (c.hasFault("name-duplicate") || c.Reply.Result == -int(syscall.EEXIST))
		},
		Place: (*Case).Shows,
	}}
}

func isSizeField(e *csource.Expr) bool {
	return e.Op == csource.Field && strings.Contains(e.Text, "size")
}

func (c *Case) grows() bool {
	return c.Is(driver.Truncate, driver.Write) && c.Call.Offset+c.Call.Size > c.Before.Size(c.Call.Path)
}

// usesMarkerAsBlock reports whether the driver accessed the place that block fffe or ffff would have.
func (c *Case) usesMarkerAsBlock() bool {
	if !c.StoppedBy(driver.BadRead, driver.BadWrite) {
		return false
	}
	first := int64(c.Before.Atlas().Blocks[0].Number)
	asBlock := (c.Reply.Stop.Offset-sfscore.DataOffset)/sfscore.BlockSize + first
	asLink := (c.Reply.Stop.Offset-sfscore.TableOffset)/sfscore.LinkSize + first
	return asBlock == 0xfffe || asBlock == 0xffff || asLink == 0xfffe || asLink == 0xffff
}

// newBlock returns the line that took a block, beside which a write of its contents is missing.
func (c *Case) newBlock() locate.Place {
	taking := c.freeTest()
	if taking.Statement != nil && c.Return(taking.Function).Value.IsCopy() { // a helper that only searches
		taking = c.Caller(taking).Or(taking)
	}
	return taking.Or(c.writer(c.lastWrite(sfscore.FieldLink))).Does("takes a block, and no line fills it")
}

// unfreedChain returns the loop that follows a chain, or else the write beside which such a loop is missing.
func (c *Case) unfreedChain() locate.Place {
	loop := c.Last(func(s *csource.Statement) bool {
		return s.Kind == csource.Loop && s.Expr.HasNumber(int64(sfscore.EndOfChain)) && !c.Is(driver.Truncate)
	})
	beside := c.besideMissingWrite().Does("goes on, and no line frees the blocks")
	return loop.Does("follows the chain, and leaves a block of it marked used").Or(beside)
}

func (c *Case) showsOldBytes() bool {
	if c.Kind != model.WrongTree || !c.grows() {
		return false
	}
	// A write's own bytes can have gone into the gap before it.
	got, want := c.After.Tree[c.Call.Path].Data, c.Want.Tree[c.Call.Path].Data
	if c.Is(driver.Write) && !bytes.HasSuffix(got, want[min(c.Call.Offset, int64(len(want))):]) {
		return false
	}
	return slices.ContainsFunc(model.Differences(c.After, c.Want), func(d model.Difference) bool {
		return d.Path == c.Call.Path && d.Kind == model.OtherBytes && int64(d.Offset) >= c.Before.Size(d.Path)
	})
}

// countsBlocksWrongly reports whether the evidence leaves only a wrong count. The chain is off by one block for
// a size at which a formula tips over, and neither a block that was found twice nor a misplaced END can have done that.
func (c *Case) countsBlocksWrongly() bool {
	size := c.Want.Size(c.Call.Path)
	isOff := c.subjectHasFault("chain-short", "chain-long", "empty-file-block")
	if !c.Is(driver.Truncate, driver.Write) || !isOff || c.hitOthers() || c.hasFault("leaked-chain") || c.After.Size(c.Call.Path) != size {
		return false
	}
	had, needs := model.BlocksFor(c.Before.Size(c.Call.Path)), model.BlocksFor(size)
	isWhole := size%sfscore.BlockSize == 0
	if c.subjectHasFault("chain-short") { // a block can be found twice only by two searches
		return !isWhole && needs == had+1 && had > 0 && len(c.linkWrites()) == 0
	}
	return isWhole && (needs >= had || len(c.linkWrites()) > 0) && c.usedBlocksAdded() == needs-had+1
}
