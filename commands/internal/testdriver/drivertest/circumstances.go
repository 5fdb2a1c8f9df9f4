package drivertest

import (
	"cmp"
	"path"
	"slices"
	"strings"
	"syscall"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// Circumstances are the special conditions under which a call was made.
type circumstances uint16

const (
	fullDirectory circumstances = 1 << iota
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

func (c circumstances) include(other circumstances) bool { return c&other == other }

// incidental circumstances come with a call's path, which shrinking does not change.
const incidental = lateSlot | repeatedName | similarName | longName | veryLongPath

func (f *failure) circumstances() (c circumstances) {
	add := func(circumstance circumstances, holds bool) {
		if holds {
			c |= circumstance
		}
	}
	subject := cmp.Or(f.call.Target, f.call.Path)
	parent := path.Dir(subject)
	addsEntry := f.call.Callback != driver.Getattr && !f.before.has(subject)
	add(fullDirectory, addsEntry && f.before.isFull(parent))
	noPair := f.call.Callback == driver.Mkdir && !f.before.hasFreePair()
	add(fullDisk, noPair || f.refusal == syscall.ENOSPC && c == 0)
	if f.setup.given != nil {
		return c // nothing was taken away from it, so the rest would be no evidence
	}
	add(afterGap, f.hasGap())
	add(nearlyFullDisk, f.setup.full)
	add(longName, len(path.Base(subject)) >= sfscore.MaxName)
	add(veryLongPath, len(subject) >= 70)
	add(scatteredBlocks, f.setup.layout.isRandom())

	add(similarName, f.call.Callback == driver.Getattr && (f.hasSibling(strings.EqualFold) || f.hasSibling(sharesStart)))

	const slotsPerBlock = sfscore.DirSlots / 2
	add(lateSlot, addsEntry && len(f.before.names(parent)) >= slotsPerBlock)
	for p, n := range f.before.tree {
		listed := path.Dir(p) == f.call.Path && (f.call.Callback == driver.Readdir || f.call.Callback == driver.Rmdir)
		add(lateSlot, n.slot >= slotsPerBlock && (contains(p, f.call.Path) || listed))
		add(repeatedName, p != subject && p != "/" && path.Base(p) == path.Base(subject))
	}
	return c
}

// hasSibling reports whether another name in the directory of the call's path is like its own.
func (f *failure) hasSibling(isLike func(a, b string) bool) bool {
	name := path.Base(f.call.Path)
	return slices.ContainsFunc(f.before.names(path.Dir(f.call.Path)), func(other string) bool { return other != name && isLike(other, name) })
}

func sharesStart(a, b string) bool {
	const long = 8
	return strings.HasPrefix(a, b[:min(len(b), long)]) || strings.HasPrefix(b, a[:min(len(a), long)])
}

// neededCircumstances returns those of a shrunk failure, without the incidental ones if a like failure has no circumstances at all.
func (t *tester) neededCircumstances(shrunk *failure) circumstances {
	failsPlainly := slices.ContainsFunc(t.failures, func(f *failure) bool {
		return f.resembles(shrunk) && f.circumstances() == 0
	})
	if failsPlainly {
		return shrunk.circumstances() &^ incidental
	}
	return shrunk.circumstances()
}

// neededSlots returns the paths whose slots the call has to read, from the root down.
func (f *failure) neededSlots() (needed []string) {
	for p := f.call.Path; p != "/"; p = path.Dir(p) {
		if f.before.has(p) {
			needed = append(needed, p)
		}
	}
	slices.Reverse(needed)
	if f.is(driver.Readdir, driver.Rmdir) {
		for _, name := range f.before.names(f.call.Path) {
			needed = append(needed, path.Join(f.call.Path, name))
		}
	}
	return needed
}

// hasGap reports whether an unused slot lies before one that the call needs.
func (f *failure) hasGap() bool {
	return slices.ContainsFunc(f.neededSlots(), func(p string) bool {
		dir := path.Dir(p)
		earlier := slices.DeleteFunc(f.before.names(dir), func(name string) bool {
			return f.before.tree[path.Join(dir, name)].slot >= f.before.tree[p].slot
		})
		return len(earlier) < f.before.tree[p].slot
	})
}
