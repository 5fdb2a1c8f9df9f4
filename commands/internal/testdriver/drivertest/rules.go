package drivertest

import (
	"path"
	"slices"
	"strings"
	"syscall"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/sfscore/mistake"
)

// A rule names a mistake, and the evidence that it takes.
type rule struct {
	cause   string
	applies func(*diagnosis) bool
}

// rules lists the mistakes. The first that applies is the cause, so specific evidence comes first.
func rules() []rule {
	return []rule{
		{"libfuse uses fgetattr, ftruncate and flush if they exist, so they must work or be left out", func(d *diagnosis) bool { return d.symptom == wrongStep }},
		{"readdir gives the filler offsets, but does not start at the offset that it is given", func(d *diagnosis) bool { return d.symptom == endlessNames }},
		{"readdir does not pass its own buffer to the filler", func(d *diagnosis) bool { return d.stoppedBy(driver.BadFiller) }},
		{"the path is read past its NUL", func(d *diagnosis) bool { return d.stoppedBy(driver.PastPath) }},
		{"an errno is returned without its minus sign", func(d *diagnosis) bool {
			return d.refusal != 0 && d.reply.Result == int(d.refusal) && d.reply.Stop == nil && len(d.effects) == 0
		}},
		{"the call fails as it should, but with the wrong errno", func(d *diagnosis) bool { return d.symptom == wrongErrno }},
		{"the path belongs to libfuse, and the callback changes it, as strtok does", func(d *diagnosis) bool { return d.kind == ChangedPath }},
		{"mkdir clears more than the 16 slots of a new directory, and with them other data", (*diagnosis).clearsTooManySlots},
		{"more than the 16 slots of a subdirectory are read", (*diagnosis).readsTooManySlots},

		{mistake.FullDirectory.String() + ": no slot was free", under(fullDirectory)},
		{mistake.FullDisk.String() + ": the blocks that the call needs were not free", under(fullDisk)},
		{"the call reports a full disk although there is room for it", func(d *diagnosis) bool {
			return d.include(nearlyFullDisk) && d.symptom == wrongRefusal
		}},
		{"the search for free blocks misses the last blocks of the table", (*diagnosis).missesLastBlocks},
		{"a buffer of fixed size is too small for the path", func(d *diagnosis) bool { return d.include(veryLongPath) && d.overflows() }},
		{mistake.NameLength.String(), func(d *diagnosis) bool {
			return d.include(longName) && (d.kind != DamagedImage || d.refusal == syscall.ENAMETOOLONG)
		}},

		{mistake.BlockFoundTwice.String(), (*diagnosis).foundBlockTwice},
		{mistake.SecondBlockNotChecked.String(), (*diagnosis).tookUsedSecondBlock},
		{mistake.BlocksNotAdjacent.String(), func(d *diagnosis) bool {
			return d.is(driver.Mkdir) && d.hasFault(directorySplit) && d.after.tree[d.call.Path].blockCount() == 2
		}},
		{mistake.DirectoryNotInitialised.String(), func(d *diagnosis) bool {
			return d.is(driver.Mkdir) && d.subjectHasFault(garbageEntry, cutOff) && d.after.has(d.call.Path)
		}},
		{"the callback changes the image before it returns ENOSYS", func(d *diagnosis) bool { return d.notImplemented() }},
		{"mkdir takes blocks, and never stores the entry that leads to them", func(d *diagnosis) bool {
			return d.is(driver.Mkdir) && d.hasFault(leakedChain) && !d.after.has(d.call.Path) && !d.hitOthers()
		}},
		{"the entry of a parent directory is removed in place of the one that the path names", func(d *diagnosis) bool {
			return d.is(driver.Unlink, driver.Rmdir) && d.after.tree != nil && !d.after.has(path.Dir(d.call.Path))
		}},

		{"read ignores its offset, or the part of it within a block", (*diagnosis).ignoresOffset},
		{"read ignores its size, and goes on past the end of the buffer", (*diagnosis).ignoresSize},
		{"read does not stop at the file's end", (*diagnosis).ignoresEnd},
		{"the chain is followed past its end, and END or EMPTY is used as a block number", (*diagnosis).usesMarkerAsBlock},
		{"a new block is read before it exists in the image file", func(d *diagnosis) bool {
			return d.stoppedBy(driver.BadRead) && d.grows() && d.reply.Stop.Offset >= d.before.image.Size()
		}},
		{"the blocks of a file are taken to lie side by side", (*diagnosis).assumesAdjacentBlocks},

		{mistake.GrowthNotWritten.String(), func(d *diagnosis) bool { return d.grows() && d.subjectHasFault(cutOff) }},
		{"the bytes that a file gains are not set to zero, so old data shows", (*diagnosis).showsOldBytes},
		{"the entry does not get the file's new size", (*diagnosis).keepsOldSize},
		{"a write inside the file lowers its size to where the write ends", func(d *diagnosis) bool {
			return d.is(driver.Write) && d.call.Offset+d.call.Size < d.before.size(d.call.Path) && d.after.size(d.call.Path) == d.call.Offset+d.call.Size
		}},
		{mistake.WrongBlockCount.String(), (*diagnosis).countsBlocksWrongly},
		{mistake.BlocksNotFreed.String(), func(d *diagnosis) bool {
			return d.is(driver.Unlink, driver.Rmdir, driver.Truncate) && !d.grows() && d.onlyLeaks()
		}},
		{"rename does not free the blocks of what it replaces", func(d *diagnosis) bool {
			return d.is(driver.Rename) && d.before.has(d.call.Target) && d.onlyLeaks()
		}},
		{"rename does not replace an entry that has the new name", func(d *diagnosis) bool {
			return d.is(driver.Rename) && d.before.has(d.call.Target) && (d.hasFault(nameDuplicate) || d.reply.Result == -int(syscall.EEXIST))
		}},

		{"getattr does not look the path up in the image yet", func(d *diagnosis) bool {
			inFirstSlot := path.Dir(d.call.Path) == "/" && d.before.tree[d.call.Path].slot == 0
			return d.is(driver.Getattr) && d.symptom == wrongRefusal && inFirstSlot && d.reply.AccessCount == 0
		}},
		{"names are compared without regard to case", takesSibling(strings.EqualFold)},
		{"readdir leaves out the names that start with a dot", (*diagnosis).hidesDotFiles},
		{"the path is resolved to an entry with the same name in another directory, or at another level", under(repeatedName)},
		{"the later slots of a directory are missed, or their offset is wrong", (*diagnosis).missesLateSlots},
		{"the search through a directory stops at its first unused slot", (*diagnosis).stopsAtGap},
		{"names are compared only in part", takesSibling(sharesStart)},
		{"rmdir does not check that the directory is empty", func(d *diagnosis) bool {
			return d.is(driver.Rmdir) && d.refusal == syscall.ENOTEMPTY && d.reply.Result == 0 && d.reply.Stop == nil
		}},
		{"readdir lists unused slots", func(d *diagnosis) bool { return d.symptom == wrongNames && slices.Contains(d.reply.Names, "") }},
		{"the callback succeeds, but returns another value than FUSE expects", func(d *diagnosis) bool {
			return d.symptom == wrongCount && !d.is(driver.Read) && len(differences(d.after, d.want)) == 0
		}},
	}
}
