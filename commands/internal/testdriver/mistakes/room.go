package mistakes

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"path"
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

// roomMistakes are about the limits of directories, the disk, numbers, paths and names.
func roomMistakes() []*Mistake {
	return []*Mistake{{
		Name:     "table-offset",
		Sentence: "the offset of a table entry lacks the factor of 2 bytes for each entry",
		Evidence: func(c *Case) bool { return c.halvedLink().Size > 0 },
		Place: func(c *Case) locate.Place {
			link := c.halvedLink()
			sum := c.Back(c.argument(link.Stack, offsetArgument)).FindPart(func(e *csource.Expr) bool { return e.Is("+") })
			return sum.Does(fmt.Sprintf("gives offset %d, which is not that of the block's entry", link.Offset))
		},
	}, {
		Name:     "full-directory",
		Sentence: mistake.FullDirectory.String() + ": no slot was free",
		Evidence: func(c *Case) bool { return c.include(fullDirectory) },
		Place:    func(c *Case) locate.Place { return c.afterSearch(c.slotSearch()) },
	}, {
		Name:     "small-type",
		Sentence: "a size, an offset or a count of blocks is kept in too small a type",
		Evidence: (*Case).cutsNumberShort,
		Place:    func(c *Case) locate.Place { return c.narrowing().Does("keeps the value in a small type") },
	}, {
		Name:     "full-disk",
		Sentence: mistake.FullDisk.String() + ": the blocks that the call needs were not free",
		Evidence: func(c *Case) bool { return c.include(fullDisk) },
		Place:    func(c *Case) locate.Place { return c.afterSearch(c.LoopAround(c.freeTest())) },
	}, {
		Name:     "room-not-found",
		Sentence: "the call does not find room on a disk that has just enough for it",
		Evidence: func(c *Case) bool {
			// Other failures on such an image could be about high block numbers.
			tookNoBlock := c.Is(driver.Mkdir) && c.Reply.Stop == nil && len(c.linkWrites()) == 0
			return c.include(nearlyFullDisk) && (c.Symptom == model.WrongRefusal || tookNoBlock)
		},
		Place: func(c *Case) locate.Place {
			if refusal := c.result(); c.Symptom == model.WrongRefusal && refusal.Statement != nil {
				return refusal.To(refusal.Parent).Or(c.Caller(refusal)).Or(refusal).Does("decides that there is no room")
			}
			return c.boundOf(c.LoopAround(c.freeTest())).Does("limits the search for free blocks")
		},
	}, {
		Name:     "path-buffer",
		Sentence: "a buffer of fixed size is too small for the path",
		Evidence: func(c *Case) bool { return c.include(veryLongPath) && c.overflows() && c.overrunBuffer().Value == nil },
		Place:    func(c *Case) locate.Place { return declares(c.overrunBuffer(), "with too little room") },
	}, {
		Name:     "name-length",
		Sentence: mistake.NameLength.String(),
		Evidence: func(c *Case) bool {
			const tooLong = syscall.ENAMETOOLONG
			return c.Refusal == tooLong && c.include(longName) || c.Symptom == model.WrongRefusal && c.Reply.Result == -int(tooLong)
		},
		Place: func(c *Case) locate.Place {
			isCheck := func(e *csource.Expr) bool { return e.IsComparison() && e.HasNumber(56, 57, 58, 59) }
			isCopy := func(e *csource.Expr) bool {
				_, field := e.Argument(0).Object()
				return strings.HasSuffix(e.Callee(), "cpy") && strings.Contains(field, "name")
			}
			return c.LastWith(isCheck).Does("checks the length").Or(c.LastWith(isCopy).Does("copies the name, whatever its length"))
		},
	}, {
		Name:     "block-found-twice",
		Sentence: mistake.BlockFoundTwice.String(),
		Evidence: (*Case).foundBlockTwice,
		Place: func(c *Case) locate.Place {
			return c.Caller(c.freeTest()).Or(c.freeTest()).Does("finds the same block again, as it is not yet marked used")
		},
	}}
}

// comesFrom reports whether a value comes from a read of some bytes of the image.
func (c *Case) comesFrom(s locate.Step, area model.Extent) bool {
	lines := map[driver.Location]bool{}
	for _, r := range c.reads() {
		if area.Holds(r.Offset) {
			lines[c.access(r.Stack).Stack().Top()] = true
		}
	}
	return c.Back(s).Find(func(s locate.Step) bool { return lines[s.Stack().Top()] }).Statement != nil
}

// slotSearch returns the last loop that tested slots of the directory which is to get the new entry.
func (c *Case) slotSearch() locate.Step {
	parent := c.Before.SlotsOf(path.Dir(cmp.Or(c.Call.Target, c.Call.Path)))
	return c.LoopAround(c.Last(func(s *csource.Statement) bool {
		isTestInLoop := (s.Kind == csource.If || s.Kind == csource.Loop) && s.Loop() != nil
		return isTestInLoop && s.Expr.Has(looksAtSlot) && c.comesFrom(locate.Step{}.To(s), parent)
	}))
}

func looksAtSlot(e *csource.Expr) bool {
	isInName := func(field string) bool { return strings.Contains(e.Text, field) }
	return e.Op == csource.Field && slices.ContainsFunc([]string{"name", "first", "size"}, isInName)
}

// freeTest returns the last comparison of a table entry with EMPTY.
func (c *Case) freeTest() locate.Step {
	isTest := func(e *csource.Expr) bool {
		return e.Is("==", "!=") && slices.ContainsFunc(e.Args, func(side *csource.Expr) bool {
			return side.IsConstant() && side.HasNumber(int64(c.Before.Atlas().Empty()))
		})
	}
	table := model.Extent{Start: sfscore.TableOffset, End: sfscore.DataOffset}
	return c.Last(func(s *csource.Statement) bool {
		return s.Loop() != nil && s.Expr.Has(isTest) && c.comesFrom(locate.Step{}.To(s).Part(isTest), table)
	})
}

// afterSearch returns where a check is missing after a search that found nothing.
func (c *Case) afterSearch(search locate.Step) locate.Place {
	next := c.Next(search)
	if next.Statement == nil {
		return search.Does("searches, and does not stop when nothing is free")
	}
	end := c.Return(search.Function)
	givesUp := next.Kind == csource.Return || end.Value.IsConstant() && end.Value.Op == "-"
	if givesUp && search.Function != c.Callback {
		return c.Caller(search).Does("gets nothing free from " + search.Function.Name + ", and the call goes on")
	}
	return next.Does("goes on, although the search before it found nothing free")
}

// halvedLink returns an access to the table at half the distance of the entry that it was meant for. It is zero if there is none.
func (c *Case) halvedLink() driver.Access {
	subject := c.Before.Tree[c.Call.Path]
	blocks := slices.Concat(subject.Runs, c.After.Tree[c.Call.Path].Runs)
	for _, w := range c.writes {
		blocks = append(blocks, model.ExtentOf(w.Access))
	}
	isInvolved := func(position int64) bool {
		start := sfscore.DataOffset + position*sfscore.BlockSize
		return slices.ContainsFunc(blocks, model.Extent{Start: start, End: start + sfscore.BlockSize}.Overlaps)
	}
	seen := map[driver.Location]bool{} // after its first, a wrong line's accesses can be anywhere
	for _, a := range c.Reply.Accesses {
		distance := a.Offset - sfscore.TableOffset
		if a.Size != sfscore.LinkSize || distance < 0 || a.Offset >= sfscore.DataOffset {
			continue
		}
		isFirst := !seen[a.Stack.Top()]
		seen[a.Stack.Top()] = true
		// A search for free blocks reads any entry, so of the reads only that for the subject's first block counts.
		isMeant := isFirst && isInvolved(distance) && (a.IsWrite() || subject.OffsetOf(0) == sfscore.DataOffset+distance*sfscore.BlockSize)
		isRight := func(other driver.Access) bool { return other.Offset == sfscore.TableOffset+distance*sfscore.LinkSize }
		if distance%sfscore.LinkSize != 0 || isMeant && !isInvolved(distance/sfscore.LinkSize) && !slices.ContainsFunc(c.Reply.Accesses, isRight) {
			return a
		}
	}
	return driver.Access{}
}

// cutsNumberShort reports whether the driver took a large number for a smaller one: its answer or its file has just the low bits.
func (c *Case) cutsNumberShort() bool {
	want, got := c.Call.Offset+c.Call.Size, c.After.Size(c.Call.Path)
	switch {
	case c.Is(driver.Getattr) && c.Symptom == model.WrongEntry:
		want, got = c.Before.Size(c.Call.Path), c.Reply.Size
	case !c.Is(driver.Truncate, driver.Write) || c.Reply.Stop != nil || c.Reply.Result < 0:
		return false
	}
	// A driver that knows the real size takes every free block before it goes wrong.
	isHuge := want >= 2*sfscore.Capacity && got != c.Before.Size(c.Call.Path)
	tookFew := isHuge && c.Before.FreeBlocks() > 2 && c.usedBlocksAdded() < c.Before.FreeBlocks()/2
	return tookFew || want >= 1<<15 && got != want && got != 0 && uint16(got) == uint16(want)
}

// narrowing returns the first statement that puts a size or an offset into a type of less than 64 bits.
func (c *Case) narrowing() locate.Step {
	isNarrow := func(words ...string) bool {
		narrow := []string{"int", "unsigned", "short", "int16_t", "uint16_t", "int32_t", "uint32_t", "blockidx_t"}
		return len(words) > 0 && slices.Contains(narrow, words[len(words)-1])
	}
	for _, s := range c.Ran {
		step := locate.Step{}.To(s)
		isNarrowCast := func(e *csource.Expr) bool { return e.Op == csource.Cast && isNarrow(strings.Fields(e.Text)...) }
		narrows := s.Expr != nil && isNarrow(s.Type...) || s.Expr.Has(isNarrowCast)
		if !narrows {
			continue
		}
		// The size is truncate's second parameter, and the offset is write's fourth.
		isWide := c.usesParameter(step, map[driver.Callback]int{driver.Truncate: 1, driver.Write: 3}[c.Call.Callback]).Statement != nil
		if c.Is(driver.Getattr) {
			isWide = s.Expr.Has(isSizeField)
		}
		if isWide {
			return step
		}
	}
	return locate.Step{}
}

func (c *Case) linkWrites() []model.Write { return model.WritesTo(sfscore.FieldLink, c.writes) }

// usedBlocksAdded returns by how many the table entries that are not EMPTY have grown.
func (c *Case) usedBlocksAdded() (count int64) {
	before := c.Before.Atlas().Blocks
	for i := range before {
		link, _ := c.After.Image.View(sfscore.TableOffset + int64(i)*sfscore.LinkSize)
		if binary.LittleEndian.Uint16(link) != uint16(c.Before.Atlas().Empty()) {
			count++
		}
		if before[i].State != sfscore.BlockFree {
			count--
		}
	}
	return count
}

func (c *Case) foundBlockTwice() bool {
	if c.Kind != model.DamagedImage || !c.Is(driver.Mkdir) && !c.grows() {
		return false
	}
	had := c.Before.Tree[c.Call.Path].BlockCount()
	needed := model.BlocksFor(c.Want.Size(c.Call.Path)) - had
	added := c.After.Tree[c.Call.Path].BlockCount() - had
	gotHalf := c.subjectHasFault("chain-short") && needed >= 4 && added == (needed+1)/2
	return gotHalf || slices.ContainsFunc(c.writes, func(w model.Write) bool { return w.SelfLink })
}
