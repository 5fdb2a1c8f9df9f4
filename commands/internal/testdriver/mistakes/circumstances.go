package mistakes

import (
	"cmp"
	"path"
	"slices"
	"strings"
	"syscall"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// Circumstances are the special conditions under which a call was made.
type Circumstances uint16

const (
	fullDirectory Circumstances = 1 << iota
	fullDisk                    // the call needs more blocks than are free
	nearlyFullDisk
	longName
	veryLongPath
	lateSlot // it involves a slot past a directory's first block
	afterGap // an unused slot lies before one that it needs
	repeatedName
	similarName // a name beside it differs only in case, or in its end
	scatteredBlocks
)

func (c Circumstances) include(other Circumstances) bool { return c&other == other }

// incidental circumstances come with a call's path, which shrinking does not change.
const incidental = lateSlot | repeatedName | similarName | longName | veryLongPath

func (c *Case) circumstances() (holding Circumstances) {
	add := func(circumstance Circumstances, holds bool) {
		if holds {
			holding |= circumstance
		}
	}
	subject := cmp.Or(c.Call.Target, c.Call.Path)
	parent := path.Dir(subject)
	addsEntry := c.Call.Callback != driver.Getattr && !c.Before.Has(subject)
	add(fullDirectory, addsEntry && c.Before.IsFull(parent))
	noPair := c.Call.Callback == driver.Mkdir && !c.Before.HasFreePair()
	add(fullDisk, noPair || c.Refusal == syscall.ENOSPC && holding == 0)
	if c.Setup.Given != nil {
		return holding // nothing was taken away from it, so the rest would be no evidence
	}
	add(afterGap, c.hasGap())
	add(nearlyFullDisk, c.Setup.Full)
	add(longName, len(path.Base(subject)) >= sfscore.MaxName)
	add(veryLongPath, len(subject) >= 70)
	add(scatteredBlocks, c.Setup.Layout.IsRandom())

	add(similarName, c.Call.Callback == driver.Getattr && (c.hasSibling(strings.EqualFold) || c.hasSibling(sharesStart)))

	const slotsPerBlock = sfscore.DirSlots / 2
	add(lateSlot, addsEntry && len(c.Before.Names(parent)) >= slotsPerBlock)
	for p, n := range c.Before.Tree {
		listed := path.Dir(p) == c.Call.Path && (c.Call.Callback == driver.Readdir || c.Call.Callback == driver.Rmdir)
		add(lateSlot, n.Slot >= slotsPerBlock && (model.Contains(p, c.Call.Path) || listed))
		add(repeatedName, p != subject && p != "/" && path.Base(p) == path.Base(subject))
	}
	return holding
}

// hasSibling reports whether another name in the directory of the call's path is like its own.
func (c *Case) hasSibling(isLike func(a, b string) bool) bool {
	name := path.Base(c.Call.Path)
	return slices.ContainsFunc(c.Before.Names(path.Dir(c.Call.Path)), func(other string) bool { return other != name && isLike(other, name) })
}

func sharesStart(a, b string) bool {
	const long = 8
	return strings.HasPrefix(a, b[:min(len(b), long)]) || strings.HasPrefix(b, a[:min(len(a), long)])
}

// neededSlots returns the paths whose slots the call has to read, from the root down.
func (c *Case) neededSlots() (needed []string) {
	for p := c.Call.Path; p != "/"; p = path.Dir(p) {
		if c.Before.Has(p) {
			needed = append(needed, p)
		}
	}
	slices.Reverse(needed)
	if c.Is(driver.Readdir, driver.Rmdir) {
		for _, name := range c.Before.Names(c.Call.Path) {
			needed = append(needed, path.Join(c.Call.Path, name))
		}
	}
	return needed
}

// hasGap reports whether an unused slot lies before one that the call needs.
func (c *Case) hasGap() bool {
	return slices.ContainsFunc(c.neededSlots(), func(p string) bool {
		dir := path.Dir(p)
		earlier := slices.DeleteFunc(c.Before.Names(dir), func(name string) bool {
			return c.Before.Tree[path.Join(dir, name)].Slot >= c.Before.Tree[p].Slot
		})
		return len(earlier) < c.Before.Tree[p].Slot
	})
}
