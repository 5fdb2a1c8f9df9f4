package mistakes

import (
	"path"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/csource"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/locate"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/sfsh-dev/sfsh/sfscore/mistake"
)

func directoryMistakes() []*Mistake {
	const clearingLimit = "decides how many slots of the new directory are cleared"
	return []*Mistake{{
		Name:     "too-many-slots-cleared",
		Sentence: "mkdir clears more than the 16 slots of a new directory, and with them other data",
		Evidence: (*Case).clearsTooManySlots,
		Place: func(c *Case) locate.Place {
			return c.extentOf(c.lastWrite(sfscore.FieldData).Access).Does(clearingLimit)
		},
	}, {
		Name:     "too-many-slots-read",
		Sentence: "more than the 16 slots of a subdirectory are read",
		Evidence: func(c *Case) bool { return c.overlongRead().Size > 0 },
		Place:    func(c *Case) locate.Place { return c.extentOf(c.overlongRead()).Does("gives the size of the read") },
	}, {
		Name:     "second-block-used",
		Sentence: mistake.SecondBlockNotChecked.String(),
		Evidence: func(c *Case) bool {
			made := c.After.Tree[c.Call.Path]
			isFree := func(offset int64) bool { return c.Before.Atlas().At(offset).Block.State == sfscore.BlockFree }
			isPair := len(made.Runs) == 1 && made.BlockCount() == 2
			return c.Is(driver.Mkdir) && isPair && isFree(made.OffsetOf(0)) && !isFree(made.OffsetOf(sfscore.BlockSize))
		},
		Place: func(c *Case) locate.Place { return c.freeTest().Does("decides which blocks are free") },
	}, {
		Name:     "blocks-not-adjacent",
		Sentence: mistake.BlocksNotAdjacent.String(),
		Evidence: func(c *Case) bool {
			return c.Is(driver.Mkdir) && c.hasFault("directory-split") && c.After.Tree[c.Call.Path].BlockCount() == 2 && len(c.linkWrites()) > 0
		},
		Place: func(c *Case) locate.Place {
			return c.Origin(c.argument(c.linkWrites()[0].Stack, bufferArgument)).Does("gets the second block, wherever that lies")
		},
	}, {
		Name:     "directory-not-cleared",
		Sentence: mistake.DirectoryNotInitialised.String(),
		Evidence: func(c *Case) bool {
			return c.Is(driver.Mkdir) && c.subjectHasFault("garbage-entry", "cut-off") && c.After.Has(c.Call.Path)
		},
		Place: func(c *Case) locate.Place {
			clearing := c.extentOf(c.lastWrite(sfscore.FieldData).Access).Does(clearingLimit)
			return clearing.Or(c.firstWriter().Does("takes a block, and no line clears its slots"))
		},
	}, {
		Name:     "entry-not-stored",
		Sentence: "the call does not write the entry that it makes or removes",
		Evidence: func(c *Case) bool {
			isUndone := c.Refusal == 0 && c.After.Tree != nil && c.After.Has(c.Call.Path) != c.Want.Has(c.Call.Path)
			return isUndone && c.Reply.Stop == nil && c.harmsImage() && !c.hitOthers() && !c.lastWrite(sfscore.FieldSlot).IsWrite()
		},
		Place: func(c *Case) locate.Place {
			const action = "ends the call, and no line has written the entry"
			if c.Is(driver.Unlink, driver.Rmdir) {
				return c.Last(func(s *csource.Statement) bool { return s.Kind == csource.Return && s.Expr.IsConstant() }).Does(action)
			}
			return c.Return(c.Callback).Does(action)
		},
	}, {
		Name:     "parent-removed",
		Sentence: "the entry of a parent directory is removed in place of the one that the path names",
		Evidence: func(c *Case) bool {
			return c.Is(driver.Unlink, driver.Rmdir) && c.After.Tree != nil && !c.After.Has(path.Dir(c.Call.Path))
		},
		Place: func(c *Case) locate.Place {
			return c.blockOf(c.lastWrite(sfscore.FieldSlot).Stack).Does("chooses the slot to clear")
		},
	}, {
		Name:     "used-slot-taken",
		Sentence: "the new entry goes into a slot that is in use, although another is free",
		Evidence: func(c *Case) bool {
			taken := c.After.Tree[c.Call.Path].Entry
			isOver := func(w model.Write) bool { return len(w.Victims) > 0 && w.Fields[0].Offset == taken }
			return c.Is(driver.Mkdir, driver.Create) && slices.ContainsFunc(c.writes, isOver)
		},
		Place: func(c *Case) locate.Place { return c.slotSearch().Does("chooses the slot") },
	}}
}

func (c *Case) clearsTooManySlots() bool {
	var cleared model.Extent // the last run of writes to the data area
	hits := false
	for _, w := range model.WritesTo(sfscore.FieldData, c.writes) {
		if w.Offset != cleared.End {
			cleared.Start = w.Offset
		}
		cleared.End = w.Offset + w.Size
		hits = hits || len(w.Victims) > 0 && cleared.End-cleared.Start > model.DirectorySize
	}
	pastTheEnd := c.StoppedBy(driver.BadWrite) && c.Reply.Stop.Offset == cleared.Start+model.DirectorySize
	return c.Is(driver.Mkdir) && (pastTheEnd || hits)
}

// overlongRead returns the read that went past the end of a subdirectory, if the failure follows from that. It is zero otherwise.
func (c *Case) overlongRead() driver.Access {
	_, extra := c.NameErrors()
	listsMore := c.Is(driver.Readdir) && (len(extra) > 0 || c.Reply.Stop != nil)
	return c.lastRead(func(r driver.Access) bool {
		if r.Size <= model.DirectorySize || r.Offset < sfscore.DataOffset {
			return false
		}
		stopped := c.StoppedBy(driver.BadRead) && r.Offset == c.Reply.Stop.Offset && c.Before.Atlas().At(r.Offset).Kind == sfscore.FieldSlot
		return stopped || listsMore && r.Offset == c.Before.SlotsOf(c.Call.Path).Start
	})
}
