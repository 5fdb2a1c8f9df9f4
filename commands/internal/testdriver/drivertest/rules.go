package drivertest

import (
	"path"
	"slices"
	"strings"
	"syscall"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/sfsh-dev/sfsh/sfscore/mistake"
)

// A rule names a mistake, the evidence that it takes, and how to find its line.
type rule struct {
	cause   string
	applies func(*diagnosis) bool
	// locate is nil where the symptom alone leads to the line.
	locate func(*locator) Place
}

// unknownCause is for a failure that no rule explains.
const unknownCause = "unknown"

// The causes that other code asks for.
var (
	fullDiskCause    = mistake.FullDisk.String() + ": the blocks that the call needs were not free"
	falseFullCause   = "the call reports a full disk although there is room for it"
	changedPathCause = "the path belongs to libfuse, and the callback changes it, as strtok does"
	smallTypeCause   = "a size, an offset or a count of blocks is kept in too small a type"
)

// rule returns the first rule that applies.
func (d *diagnosis) rule() rule {
	for _, r := range slices.Concat(protocolRules(), roomRules(), directoryRules(), fileRules(), lookupRules()) {
		if r.applies(d) {
			return r
		}
	}
	// These faults each have one cause.
	for _, f := range d.after.findings {
		if isFault(f, unusedZeroed, unusedDirty, emptyFileMarker, wrongFreeMarker, directorySized, nameSlash, nameDots) && !d.hitOthers() && !d.hasFault(garbageEntry) {
			return rule{cause: f.Fault.Cause()}
		}
	}
	return rule{cause: unknownCause}
}

// protocolRules have evidence that holds under any circumstances, so they come first.
func protocolRules() []rule {
	return []rule{
		{"libfuse uses fgetattr, ftruncate and flush if they exist, so they must work or be left out", showing(wrongStep), nil},
		{"readdir gives the filler offsets, but does not start at the offset that it is given", showing(endlessNames), (*locator).filler},
		{"readdir does not pass its own buffer to the filler", func(d *diagnosis) bool { return d.stoppedBy(driver.BadFiller) }, nil},
		{"the path is read past its NUL", func(d *diagnosis) bool { return d.stoppedBy(driver.PastPath) }, nil},
		{"the result was never set", func(d *diagnosis) bool { return d.reply.Stop == nil && isUnset(d.reply.Result) }, (*locator).unsetResult},
		{"an errno is returned without its minus sign", func(d *diagnosis) bool {
			return d.refusal != 0 && d.reply.Result == int(d.refusal) && d.reply.Stop == nil && len(d.effects) == 0
		}, (*locator).result},
		{"the call fails as it should, but with the wrong errno", showing(wrongErrno), (*locator).result},
		{changedPathCause, func(d *diagnosis) bool { return d.kind == ChangedPath }, (*locator).pathChange},
		{"the offset of a table entry lacks the factor of 2 bytes for each entry", (*diagnosis).halvesLinkOffset, (*locator).linkOffset},
		{"mkdir clears more than the 16 slots of a new directory, and with them other data", (*diagnosis).clearsTooManySlots, (*locator).clearingLimit},
		{"more than the 16 slots of a subdirectory are read", (*diagnosis).readsTooManySlots, (*locator).overlongSize},
	}
}

// roomRules are about the limits of directories, the disk, paths and names.
func roomRules() []rule {
	return []rule{
		{mistake.FullDirectory.String() + ": it took blocks before it had a slot", func(d *diagnosis) bool {
			return d.include(fullDirectory) && d.acceptsErrno() && d.onlyLeaks()
		}, uncheckedSearch(sfscore.FieldSlot)},
		{mistake.FullDirectory.String() + ": no slot was free", under(fullDirectory), uncheckedSearch(sfscore.FieldSlot)},
		{smallTypeCause, (*diagnosis).cutsNumberShort, (*locator).narrowType},
		{fullDiskCause, under(fullDisk), uncheckedSearch(sfscore.FieldLink)},
		{falseFullCause, func(d *diagnosis) bool { return d.include(nearlyFullDisk) && d.symptom == wrongRefusal }, (*locator).refusedRoom},
		{"the search for free blocks misses the last blocks of the table", (*diagnosis).missesLastBlocks, (*locator).searchBound},
		{"a buffer of fixed size is too small for the path", func(d *diagnosis) bool { return d.include(veryLongPath) && d.overflows() }, (*locator).smallBuffer},
		{mistake.NameLength.String(), func(d *diagnosis) bool {
			return d.include(longName) && d.circumstances&(lateSlot|afterGap|scatteredBlocks) == 0 && (d.kind != DamagedImage || d.refusal == syscall.ENAMETOOLONG) ||
				d.symptom == wrongRefusal && d.reply.Result == -int(syscall.ENAMETOOLONG)
		}, (*locator).nameLengthCheck},
		{mistake.BlockFoundTwice.String(), (*diagnosis).foundBlockTwice, (*locator).secondSearch},
	}
}

func directoryRules() []rule {
	return []rule{
		{mistake.SecondBlockNotChecked.String(), (*diagnosis).tookUsedSecondBlock, (*locator).freeTest},
		{mistake.BlocksNotAdjacent.String(), func(d *diagnosis) bool {
			return d.is(driver.Mkdir) && d.hasFault(directorySplit) && d.after.tree[d.call.Path].blockCount() == 2
		}, (*locator).secondBlock},
		{mistake.DirectoryNotInitialised.String(), func(d *diagnosis) bool {
			return d.is(driver.Mkdir) && d.subjectHasFault(garbageEntry, cutOff) && d.after.has(d.call.Path)
		}, nil},
		{"the callback changes the image before it returns ENOSYS", func(d *diagnosis) bool { return d.notImplemented() }, (*locator).result},
		{"mkdir takes blocks, and never stores the entry that leads to them", func(d *diagnosis) bool {
			return d.is(driver.Mkdir) && d.hasFault(leakedChain) && !d.after.has(d.call.Path) && !d.hitOthers()
		}, (*locator).unwrittenEntry},
		{"the entry of a parent directory is removed in place of the one that the path names", func(d *diagnosis) bool {
			return d.is(driver.Unlink, driver.Rmdir) && d.after.tree != nil && !d.after.has(path.Dir(d.call.Path))
		}, (*locator).unwrittenEntry},
	}
}

func fileRules() []rule {
	return []rule{
		{"read ignores its offset, or the part of it within a block", (*diagnosis).ignoresOffset, (*locator).readStart},
		{"read ignores its size, and goes on past the end of the buffer", (*diagnosis).ignoresSize, (*locator).readEnd},
		{"read does not stop at the file's end, and has read more than the file has", (*diagnosis).ignoresEnd, (*locator).readEnd},
		{"the chain is followed past its end, and END or EMPTY is used as a block number", (*diagnosis).usesMarkerAsBlock, nil},
		{"a new block is read before it exists in the image file", func(d *diagnosis) bool {
			return d.stoppedBy(driver.BadRead) && d.grows() && d.reply.Stop.Offset >= d.before.image.Size()
		}, (*locator).witness},
		{"the blocks of a file are taken to lie side by side", (*diagnosis).assumesAdjacentBlocks, (*locator).blockChoice},
		{mistake.GrowthNotWritten.String(), func(d *diagnosis) bool { return d.grows() && d.subjectHasFault(cutOff) }, (*locator).newBlock},
		{"the bytes that a file gains are not set to zero, so old data shows", (*diagnosis).showsOldBytes, (*locator).oldBytes},
		{"the entry does not get the file's new size", (*diagnosis).keepsOldSize, (*locator).staleSize},
		{"a write inside the file lowers its size to where the write ends", func(d *diagnosis) bool {
			return d.is(driver.Write) && d.call.Offset+d.call.Size < d.before.size(d.call.Path) && d.after.size(d.call.Path) == d.call.Offset+d.call.Size
		}, (*locator).writeEnd},
		{mistake.WrongBlockCount.String(), (*diagnosis).countsBlocksWrongly, (*locator).blockCount},
		{mistake.BlocksNotFreed.String(), func(d *diagnosis) bool {
			return d.is(driver.Unlink, driver.Rmdir, driver.Truncate) && !d.grows() && d.onlyLeaks()
		}, nil},
		{"rename does not free the blocks of what it replaces", func(d *diagnosis) bool {
			return d.is(driver.Rename) && d.before.has(d.call.Target) && d.onlyLeaks()
		}, nil},
		{"rename does not replace an entry that has the new name", func(d *diagnosis) bool {
			return d.is(driver.Rename) && d.before.has(d.call.Target) && (d.hasFault(nameDuplicate) || d.reply.Result == -int(syscall.EEXIST))
		}, nil},
	}
}

// lookupRules have the weakest evidence, so they come last.
func lookupRules() []rule {
	return []rule{
		{"getattr does not look the path up in the image yet", func(d *diagnosis) bool {
			inFirstSlot := path.Dir(d.call.Path) == "/" && d.before.tree[d.call.Path].slot == 0
			return d.is(driver.Getattr) && d.symptom == wrongRefusal && inFirstSlot && d.reply.AccessCount == 0
		}, nil},
		{"names are compared without regard to case", takesSibling(strings.EqualFold), (*locator).nameComparison},
		{"readdir leaves out the names that start with a dot", (*diagnosis).hidesDotFiles, (*locator).filler},
		{"the path is resolved to an entry with the same name in another directory, or at another level", under(repeatedName), (*locator).sameName},
		{"the lookup has read the wrong directory", (*diagnosis).readsWrongDirectory, (*locator).missedSlot},
		{"the later slots of a directory are missed, or their offset is wrong", (*diagnosis).missesLateSlots, (*locator).skippedSlot},
		{"the search through a directory stops at its first unused slot", (*diagnosis).stopsAtGap, (*locator).skippedSlot},
		{"names are compared only in part", takesSibling(sharesStart), (*locator).nameComparison},
		{"rmdir does not check that the directory is empty", func(d *diagnosis) bool {
			return d.is(driver.Rmdir) && d.refusal == syscall.ENOTEMPTY && d.reply.Result == 0 && d.reply.Stop == nil
		}, (*locator).emptinessCheck},
		{"readdir lists unused slots", func(d *diagnosis) bool { return d.symptom == wrongNames && slices.Contains(d.reply.Names, "") }, (*locator).filler},
		{"the callback succeeds, but returns another value than FUSE expects", func(d *diagnosis) bool {
			return d.symptom == wrongCount && !d.is(driver.Read) && len(differences(d.after, d.want)) == 0
		}, nil},
		{changedPathCause, (*diagnosis).reusesChangedPath, (*locator).pathChange},
	}
}
