package mistakes

import (
	"path"
	"slices"
	"strings"
	"syscall"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/csource"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/locate"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// lookupMistakes rest on what shrinking could not take away, which is the weakest evidence.
func lookupMistakes() []*Mistake {
	return []*Mistake{{
		Name:     "no-lookup",
		Sentence: "getattr does not look the path up in the image",
		Evidence: func(c *Case) bool {
			inFirstSlot := path.Dir(c.Call.Path) == "/" && c.Before.Tree[c.Call.Path].Slot == 0
			return c.Is(driver.Getattr) && c.Symptom == model.WrongRefusal && inFirstSlot && c.Reply.AccessCount == 0
		},
		Place: atResult,
	}, {
		Name:     "case-ignored",
		Sentence: "names are compared without regard to case",
		Evidence: takesSibling(strings.EqualFold),
		Place:    atNameComparison,
	}, {
		Name:     "dot-files-hidden",
		Sentence: "readdir leaves out the names that start with a dot",
		Evidence: func(c *Case) bool {
			missing, extra := c.NameErrors()
			allHidden := !slices.ContainsFunc(missing, func(name string) bool { return name[0] != '.' })
			return c.Symptom == model.WrongNames && len(missing) > 0 && len(extra) == 0 && allHidden
		},
		Place: func(c *Case) locate.Place {
			return c.LastWith(func(e *csource.Expr) bool { return e.Text == "'.'" }).Does("tests for the dot")
		},
	}, {
		Name:     "same-name-elsewhere",
		Sentence: "the path is resolved to an entry with the same name in another directory, or at another level",
		Evidence: func(c *Case) bool { return c.include(repeatedName) },
		Place:    atNameComparison,
	}, {
		Name:     "wrong-directory",
		Sentence: "the call reads another place than the slots of the directory that it needs",
		Evidence: func(c *Case) bool { return c.strayRead().Size > 0 && !c.endsOnTheWay() },
		Place: func(c *Case) locate.Place {
			return c.blockOf(c.strayRead().Stack).Does("leads to a read of " + c.Before.DescribeAccess(c.strayRead()))
		},
	}, {
		Name:     "lookup-ends-early",
		Sentence: "the lookup does not go down through all directories of the path",
		Evidence: func(c *Case) bool { return c.strayRead().Size > 0 && c.Refusal != syscall.ENOTEMPTY },
		Place: func(c *Case) locate.Place {
			read := c.access(c.strayRead().Stack)
			return c.LoopAround(read).Or(c.Outside(read)).Does("reads no directory after " + c.Before.DescribeAccess(c.strayRead()))
		},
	}, {
		Name:     "late-slots",
		Sentence: "the later slots of a directory are missed, or their offset is wrong",
		// A stop, and a layout that also moves the blocks, can have other causes.
		Evidence: func(c *Case) bool { return c.include(lateSlot) && !c.include(scatteredBlocks) && c.Reply.Stop == nil },
		Place: func(c *Case) locate.Place {
			slots := c.Before.SlotsOf(c.neededDirectory())
			read := c.lastRead(func(r driver.Access) bool { return slots.Holds(r.Offset) })
			if read.Size == 0 || read.Offset+read.Size >= slots.End {
				return locate.Place{}
			}
			return c.extentOf(read).Does("ends the reading of the directory after " + c.Before.DescribeAccess(read))
		},
	}, {
		Name:     "stops-at-gap",
		Sentence: "the search through a directory stops at its first unused slot",
		Evidence: func(c *Case) bool {
			missing, _ := c.NameErrors()
			misses := c.Symptom == model.WrongRefusal || c.Symptom == model.WrongNames && len(missing) > 0
			return c.include(afterGap) && !c.include(scatteredBlocks) && misses
		},
	}, {
		Name:     "partial-name",
		Sentence: "names are compared only in part",
		Evidence: takesSibling(sharesStart),
		Place:    atNameComparison,
	}, {
		Name:     "not-empty-check",
		Sentence: "rmdir does not check that the directory is empty",
		Evidence: func(c *Case) bool {
			return c.Is(driver.Rmdir) && c.Refusal == syscall.ENOTEMPTY && c.Reply.Result == 0 && c.Reply.Stop == nil
		},
		Place: func(c *Case) locate.Place {
			return c.firstWriter().Does("goes on to remove the directory, which is not empty")
		},
	}, {
		Name:     "unused-slots-listed",
		Sentence: "readdir lists unused slots",
		Evidence: func(c *Case) bool { return c.Symptom == model.WrongNames && slices.Contains(c.Reply.Names, "") },
		Place:    atFiller,
	}, {
		Name:     "wrong-result",
		Sentence: "the callback succeeds, but returns another value than FUSE expects",
		Evidence: func(c *Case) bool {
			return c.Symptom == model.WrongCount && !c.Is(driver.Read) && len(model.Differences(c.After, c.Want)) == 0
		},
		Place: atResult,
	}}
}

// takesSibling returns the test that a lookup found a name that is only like the one it was asked for.
func takesSibling(isLike func(a, b string) bool) func(*Case) bool {
	return func(c *Case) bool {
		return c.include(similarName) && (c.Symptom == model.WrongSuccess || c.Symptom == model.WrongEntry) && c.hasSibling(isLike)
	}
}

func atNameComparison(c *Case) locate.Place {
	return c.LastWith(func(e *csource.Expr) bool {
		return (strings.HasSuffix(e.Callee(), "cmp") || e.Callee() == "strstr") && e.Has(looksAtSlot)
	}).Does("compares the names")
}

// neededDirectory returns the directory whose slots decide the call's answer.
func (c *Case) neededDirectory() string {
	if c.Is(driver.Readdir) && c.Symptom == model.WrongNames || c.Is(driver.Rmdir) && c.Refusal != 0 {
		return c.Call.Path
	}
	return path.Dir(c.Call.Path)
}

// strayRead returns the last read of slots, if a traced call never read the directory that it needs. It is zero otherwise.
func (c *Case) strayRead() driver.Access {
	slots := c.Before.SlotsOf(c.neededDirectory())
	if !c.Traced || c.lastRead(func(r driver.Access) bool { return slots.Overlaps(model.ExtentOf(r)) }).Size > 0 {
		return driver.Access{}
	}
	return c.lastRead(func(r driver.Access) bool {
		return r.Size >= sfscore.SlotSize && (r.Offset < sfscore.TableOffset || r.Offset >= sfscore.DataOffset)
	})
}

// endsOnTheWay reports whether the stray read is of a directory further up the path, and the call takes that for the last.
func (c *Case) endsOnTheWay() bool {
	field := c.Before.Atlas().At(c.strayRead().Offset)
	return field.Kind == sfscore.FieldSlot && c.Symptom != model.WrongNames && model.Contains(field.Dir.Path(), c.Call.Path)
}
