package mistakes

import (
	"path"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// lookupMistakes are about finding and listing entries.
func lookupMistakes() []*Mistake {
	return []*Mistake{{
		Name:     "no-lookup",
		Sentence: "getattr does not look the path up in the image",
		Evidence: func(c *Case) bool {
			inFirstSlot := path.Dir(c.Call.Path) == "/" && c.Before.Tree[c.Call.Path].Slot == 0
			return c.Is(driver.Getattr) && c.Symptom == model.WrongRefusal && inFirstSlot && c.Reply.AccessCount == 0
		},
	}, {
		Name:     "case-ignored",
		Sentence: "names are compared without regard to case",
		Evidence: answersWith(strings.EqualFold),
	}, {
		Name:     "partial-name",
		Sentence: "names are compared only in part",
		Evidence: answersWith(func(wanted, other string) bool {
			differInLastByte := len(wanted) == len(other) && wanted[:len(wanted)-1] == other[:len(other)-1] && len(path.Base(wanted)) > 1
			sharesStart := strings.HasPrefix(wanted, other) || strings.HasPrefix(other, wanted) || differInLastByte
			return path.Dir(wanted) == path.Dir(other) && sharesStart && !strings.EqualFold(wanted, other)
		}),
	}, {
		Name:     "same-name-elsewhere",
		Sentence: "the path is resolved to an entry with the same name in another directory, or at another level",
		Evidence: answersWith(func(wanted, other string) bool { return path.Base(wanted) == path.Base(other) }),
	}, {
		Name:     "dot-files-hidden",
		Sentence: "readdir leaves out the names that start with a dot",
		Evidence: func(c *Case) bool {
			missing, extra := c.NameErrors()
			allHidden := !slices.ContainsFunc(missing, func(name string) bool { return name[0] != '.' })
			return c.Symptom == model.WrongNames && len(missing) > 0 && len(extra) == 0 && allHidden
		},
	}, {
		Name:     "unused-slots-listed",
		Sentence: "readdir lists unused slots",
		Evidence: func(c *Case) bool { return c.Symptom == model.WrongNames && slices.Contains(c.Reply.Names, "") },
	}, {
		Name:     "wrong-directory",
		Sentence: "the call never reads the directory that it needs, and reads another place as a directory",
		Evidence: func(c *Case) bool { return c.strayRead().Size > 0 && !c.endsOnTheWay() },
		level:    situation,
	}, {
		Name:     "lookup-ends-early",
		Sentence: "the lookup does not go down through all directories of the path",
		Evidence: func(c *Case) bool { return c.strayRead().Size > 0 && c.endsOnTheWay() },
		level:    situation,
	}, {
		Name:     "stops-at-gap",
		Sentence: "the search through a directory stops at its first unused slot",
		Evidence: func(c *Case) bool { return c.SearchEnd > 0 && c.isUnused(c.SearchEnd) },
	}, {
		Name:     "late-slots",
		Sentence: "the search through a directory ends before its last slot",
		Evidence: func(c *Case) bool { return c.SearchEnd > 0 && !c.isUnused(c.SearchEnd) },
	}, {
		Name:     "too-many-slots-read",
		Sentence: "more than the 16 slots of a subdirectory are read",
		Evidence: (*Case).readsTooManySlots,
	}}
}

// answersWith returns the test that getattr has described another entry, whose path is like the wanted one.
func answersWith(isLike func(wanted, other string) bool) func(*Case) bool {
	return func(c *Case) bool {
		if !c.Is(driver.Getattr) || c.Symptom != model.WrongSuccess && c.Symptom != model.WrongEntry || c.Repeats() {
			return false
		}
		for other, n := range c.Before.Tree {
			fitsAnswer := n.IsDir && c.Reply.IsDir || !n.IsDir && c.Reply.IsFile && n.Size == c.Reply.Size
			if other != c.Call.Path && other != "/" && fitsAnswer && isLike(c.Call.Path, other) {
				return true
			}
		}
		return false
	}
}

func (c *Case) isUnused(slot int64) bool {
	name, _ := c.Before.Image.View(slot)
	return name[0] == 0
}

// reads returns the reads of a traced call, with the one that has stopped the driver.
func (c *Case) reads() []driver.Access {
	reads := slices.DeleteFunc(slices.Clone(c.Reply.Accesses), driver.Access.IsWrite)
	if stop := c.Reply.Stop; c.StoppedBy(driver.BadRead) {
		reads = append(reads, driver.Access{Offset: stop.Offset, Size: stop.Size, BufferOffset: -1})
	}
	return reads
}

// strayRead returns the last read of slots, if a traced call never read the directory that it needs. It is zero otherwise.
func (c *Case) strayRead() (last driver.Access) {
	needed := path.Dir(c.Call.Path)
	if c.Is(driver.Readdir) {
		needed = c.Call.Path
	}
	if !c.Traced || c.Repeats() || c.Kind == model.Sanitizer || c.Kind == model.Crash {
		return last
	}
	for _, r := range c.reads() {
		if c.Before.SlotsOf(needed).Overlaps(model.ExtentOf(r)) {
			return driver.Access{}
		}
		if r.Size >= sfscore.SlotSize && (r.Offset < sfscore.TableOffset || r.Offset >= sfscore.DataOffset) {
			last = r
		}
	}
	return last
}

// endsOnTheWay reports whether the stray read is of a directory further up the path.
func (c *Case) endsOnTheWay() bool {
	if offset := c.strayRead().Offset; offset < 0 || offset >= sfscore.DataEnd {
		return false
	}
	field := c.Before.Atlas().At(c.strayRead().Offset)
	return field.Kind == sfscore.FieldSlot && c.Symptom != model.WrongNames && model.Contains(field.Dir.Path(), c.Call.Path)
}

// readsTooManySlots reports whether a read runs past the end of a subdirectory, and the failure follows from that.
func (c *Case) readsTooManySlots() bool {
	usesMore := c.Symptom == model.WrongSuccess || c.Symptom == model.WrongNames || c.Symptom == model.WrongRefusal && c.Is(driver.Rmdir)
	return slices.ContainsFunc(c.reads(), func(r driver.Access) bool {
		isRefused := c.StoppedBy(driver.BadRead) && r.Offset == c.Reply.Stop.Offset
		for p, n := range c.Before.Tree {
			slots := c.Before.SlotsOf(p)
			isOverlong := r.Offset == slots.Start && r.Size > model.DirectorySize
			goesOn := r.Offset == slots.End && r.Size == sfscore.SlotSize && (p == c.Call.Path || p == path.Dir(c.Call.Path))
			if n.IsDir && p != "/" && (isOverlong || goesOn && !c.isSlotOnPath(r.Offset)) && (usesMore || isRefused) {
				return true
			}
		}
		return false
	})
}

// isSlotOnPath reports whether an offset lies in a directory that the call's path leads through.
func (c *Case) isSlotOnPath(offset int64) bool {
	for p := c.Call.Path; p != "/"; p = path.Dir(p) {
		if c.Before.SlotsOf(p).Holds(offset) {
			return true
		}
	}
	return false
}
