package mistakes

import (
	"cmp"
	"path"
	"slices"
	"syscall"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/sfsh-dev/sfsh/sfscore/mistake"
)

// directoryMistakes are about making and removing entries.
func directoryMistakes() []*Mistake {
	return append(fieldMistakes(), []*Mistake{{
		Name:     "too-many-slots-cleared",
		Sentence: "mkdir clears more than the 16 slots of a new directory, and with them other data",
		Evidence: (*Case).clearsTooManySlots,
	}, {
		Name:     "second-block-used",
		Sentence: mistake.SecondBlockNotChecked.String(),
		Evidence: func(c *Case) bool {
			made := c.After.Tree[c.Call.Path]
			isFree := func(offset int64) bool { return c.Before.Atlas().At(offset).Block.State == sfscore.BlockFree }
			isPair := len(made.Runs) == 1 && made.BlockCount() == 2
			return c.Is(driver.Mkdir) && isPair && isFree(made.OffsetOf(0)) && !isFree(made.OffsetOf(sfscore.BlockSize))
		},
	}, {
		Name:     "blocks-not-adjacent",
		Sentence: mistake.BlocksNotAdjacent.String(),
		Evidence: func(c *Case) bool {
			return c.Is(driver.Mkdir) && c.hasFault("directory-split") && len(c.writesTo(sfscore.FieldLink)) > 0 && c.usedBlocksAdded() == 2
		},
	}, {
		Name:     "directory-not-cleared",
		Sentence: mistake.DirectoryNotInitialised.String(),
		Evidence: func(c *Case) bool {
			return c.Is(driver.Mkdir) && c.Refusal == 0 && c.subjectHasFault("garbage-entry", "cut-off") && c.After.Has(c.Call.Path) &&
				!c.harmsOthers() && !c.UsesUnset
		},
	}, {
		Name:     "entry-not-stored",
		Sentence: "the call does not write the entry that it makes or removes",
		Evidence: func(c *Case) bool {
			isUndone := c.After.Tree != nil && c.After.Has(c.Call.Path) != c.Want.Has(c.Call.Path)
			return isUndone && c.shouldSucceed() && c.HarmsImage() && !c.harmsOthers() && !c.writesASlot()
		},
	}, {
		Name:     "parent-removed",
		Sentence: "the entry of a parent directory is removed in place of the one that the path names",
		Evidence: func(c *Case) bool {
			hitsParent := func(w model.Write) bool { return slices.Contains(w.Victims, path.Dir(c.Call.Path)) }
			isGone := c.After.Tree != nil && !c.After.Has(path.Dir(c.Call.Path))
			return c.Is(driver.Unlink, driver.Rmdir) && isGone && slices.ContainsFunc(c.writes, hitsParent) && !c.Reply.ChangedPath && !c.Miscomputes
		},
	}, {
		Name:     "used-slot-taken",
		Sentence: "the new entry goes into a slot that is in use, although another is free",
		Evidence: func(c *Case) bool {
			taken := c.After.Tree[c.Call.Path].Entry
			isOver := func(w model.Write) bool { return len(w.Victims) > 0 && w.Fields[0].Offset == taken }
			return c.Is(driver.Mkdir, driver.Create) && c.Refusal == 0 && slices.ContainsFunc(c.writes, isOver)
		},
	}, {
		Name:     "not-empty-check",
		Sentence: "a directory is removed although it is not empty",
		Evidence: func(c *Case) bool {
			return c.Refusal == syscall.ENOTEMPTY && c.Reply.Result == 0 && c.Reply.Stop == nil && c.SearchEnd == 0
		},
	}, {
		Name:     "rename-does-not-replace",
		Sentence: "rename does not replace an entry that has the new name",
		Evidence: func(c *Case) bool {
			isKept := c.hasFault("name-duplicate") || c.Reply.Result == -int(syscall.EEXIST)
			return c.Is(driver.Rename) && c.Refusal == 0 && c.Before.Has(c.Call.Target) && isKept
		},
	}, {
		Name:     "name-length",
		Sentence: mistake.NameLength.String(),
		Evidence: func(c *Case) bool {
			const tooLong = syscall.ENAMETOOLONG
			fits := len(path.Base(cmp.Or(c.Call.Target, c.Call.Path))) <= sfscore.MaxName
			isAccepted := c.Refusal == tooLong && !c.Harmless && (c.Reply.Stop != nil || c.Reply.Result >= 0)
			return isAccepted || fits && c.Symptom == model.WrongRefusal && c.Reply.Result == -int(tooLong)
		},
		level: situation,
	}}...)
}

// writesASlot reports whether the call has written to a directory, even if that has changed nothing.
func (c *Case) writesASlot() bool {
	return slices.ContainsFunc(c.Reply.Accesses, func(a driver.Access) bool {
		return a.IsWrite() && c.Before.Atlas().At(a.Offset).Kind == sfscore.FieldSlot
	})
}

func (c *Case) clearsTooManySlots() bool {
	var cleared model.Extent // the last run of writes to the data area
	hits := false
	for _, w := range c.writesTo(sfscore.FieldData) {
		if w.Offset != cleared.End {
			cleared.Start = w.Offset
		}
		cleared.End = w.Offset + w.Size
		hits = hits || len(w.Victims) > 0 && cleared.End-cleared.Start > model.DirectorySize
	}
	pastTheEnd := c.StoppedBy(driver.BadWrite) && c.Reply.Stop.Offset == cleared.Start+model.DirectorySize
	return c.Is(driver.Mkdir) && (pastTheEnd || hits)
}

// fieldMistakes are the faults that have only one cause. They keep the names and the sentences that fsck has for them.
func fieldMistakes() (all []*Mistake) {
	for _, f := range sfscore.Faults() {
		code := fault(f.String())
		if !slices.Contains([]fault{"unused-zeroed", "unused-dirty", "empty-file-marker", "directory-size", "name-slash", "name-dots", "wrong-free-marker"}, code) {
			continue
		}
		all = append(all, &Mistake{
			Name:     f.String(),
			Sentence: f.Cause(),
			Evidence: func(c *Case) bool {
				return c.hasFault(code) && c.Refusal == 0 && !c.harmsOthers() && !c.hasFault("garbage-entry") && !c.UsesUnset
			},
		})
	}
	return all
}
