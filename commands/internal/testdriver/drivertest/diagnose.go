package drivertest

import (
	"bytes"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/format"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A diagnosis has the evidence about one shrunk failure.
type diagnosis struct {
	*failure
	circumstances
	effects []effect
}

func diagnose(f *failure, c circumstances) *diagnosis { return &diagnosis{f, c, f.effects()} }

func under(c circumstances) func(*diagnosis) bool {
	return func(d *diagnosis) bool { return d.include(c) }
}

func showing(symptom string) func(*diagnosis) bool {
	return func(d *diagnosis) bool { return d.symptom == symptom }
}

// isUnset reports whether a result is what the stack was filled with, perhaps with a count of bytes added.
func isUnset(result int) bool {
	const unset = -0x41414142 // four of unsetByte
	return unset <= result && result <= unset+driver.MaxTransfer
}

// cutsNumberShort reports whether the driver took a large number for a smaller one.
func (d *diagnosis) cutsNumberShort() bool {
	if size := d.before.size(d.call.Path); d.is(driver.Getattr) {
		return d.symptom == wrongEntry && size >= 1<<15 && d.reply.Size != 0 && uint16(d.reply.Size) == uint16(size)
	}
	if !d.is(driver.Truncate, driver.Write) || d.call.Offset+d.call.Size < 2*sfscore.Capacity || d.isSlow() {
		return false
	}
	// A driver that knows the real size takes every free block before it goes wrong.
	taken := int64(0)
	for _, e := range d.linkWrites() {
		taken += int64(len(e.fields))
	}
	return d.before.freeBlocks() > 2 && taken < d.before.freeBlocks()/2
}

func (f *failure) is(callbacks ...driver.Callback) bool {
	return slices.Contains(callbacks, f.call.Callback)
}

func (d *diagnosis) hasFault(code fault) bool {
	return d.kind == DamagedImage && slices.ContainsFunc(d.after.findings, func(f sfscore.Finding) bool { return isFault(f, code) })
}

func (d *diagnosis) subjectHasFault(codes ...fault) bool {
	return d.kind == DamagedImage && slices.ContainsFunc(d.after.findings, func(f sfscore.Finding) bool {
		return f.Path() == d.call.Path && isFault(f, codes...)
	})
}

// onlyLeaks reports whether the call did its work, except that some blocks stay marked as used.
func (d *diagnosis) onlyLeaks() bool {
	otherFault := slices.ContainsFunc(d.after.findings, func(f sfscore.Finding) bool { return !isFault(f, leakedChain) })
	return d.hasFault(leakedChain) && !otherFault && len(differences(d.after, d.want)) == 0
}

// countsBlocksWrongly reports whether the evidence leaves only a wrong count. The chain is off by one block for
// a size at which a formula tips over, and neither a block that was found twice nor a misplaced END can have done that.
func (d *diagnosis) countsBlocksWrongly() bool {
	if !d.is(driver.Truncate, driver.Write) || d.hitOthers() || d.hasFault(leakedChain) || !d.subjectHasFault(chainShort, chainLong, emptyFileBlock) {
		return false
	}
	size := d.want.size(d.call.Path)
	had := blocksFor(d.before.size(d.call.Path))
	if d.after.size(d.call.Path) != size {
		return false
	}
	if d.subjectHasFault(chainShort) {
		// A block can be found twice only by two searches.
		return d.after.tree[d.call.Path].blockCount() == blocksFor(size)-1 && blocksFor(size) == had+1 && had > 0 && len(d.linkWrites()) == 0 && size%sfscore.BlockSize != 0
	}
	// One block more was taken than the size needs.
	return size%sfscore.BlockSize == 0 && blocksFor(size) >= had && d.before.usedLinks()+blocksFor(size)-had+1 == d.after.usedLinks()
}

func (d *diagnosis) linkWrites() []effect {
	return slices.DeleteFunc(slices.Clone(d.effects), func(e effect) bool { return e.fields[0].Kind != sfscore.FieldLink })
}

// usedLinks counts the table entries that are not EMPTY.
func (s *state) usedLinks() (count int64) {
	for _, b := range s.atlas().Blocks {
		if b.State != sfscore.BlockFree {
			count++
		}
	}
	return count
}

func (d *diagnosis) hitOthers() bool {
	return slices.ContainsFunc(d.effects, func(e effect) bool { return len(e.victims) > 0 })
}

func (d *diagnosis) grows() bool {
	return d.is(driver.Truncate, driver.Write) && d.call.Offset+d.call.Size > d.before.size(d.call.Path)
}

func (d *diagnosis) overflows() bool {
	return d.stoppedBy(driver.Sanitizer) && d.reply.Stop.Writing && strings.HasSuffix(d.reply.Stop.Detail, "buffer-overflow")
}

func (d *diagnosis) clearsTooManySlots() bool {
	var cleared extent // the last run of writes to the data area
	hits := false
	for _, e := range d.effects {
		if e.fields[0].Kind != sfscore.FieldData {
			continue
		}
		if e.Offset != cleared.end {
			cleared.start = e.Offset
		}
		cleared.end = e.Offset + e.Size
		hits = hits || len(e.victims) > 0 && cleared.end-cleared.start > directorySize
	}
	pastTheEnd := d.stoppedBy(driver.BadWrite) && d.reply.Stop.Offset == cleared.start+directorySize
	return d.is(driver.Mkdir) && (pastTheEnd || hits && !d.include(nearlyFullDisk))
}

func (d *diagnosis) readsTooManySlots() bool { return d.overlongRead().Size > 0 }

// overlongRead returns the read that went past the end of a subdirectory, if the failure follows from that. It is zero otherwise.
func (d *diagnosis) overlongRead() driver.Access {
	if stop := d.reply.Stop; d.stoppedBy(driver.BadRead) && stop.Size > directorySize && d.before.atlas().At(stop.Offset).Kind == sfscore.FieldSlot {
		return driver.Access{Offset: stop.Offset, Size: stop.Size, Stack: stop.Stack}
	}
	_, extra := d.nameErrors()
	listsMore := d.is(driver.Readdir) && d.call.Path != "/" && (len(extra) > 0 || d.reply.Stop != nil)
	for _, r := range d.reads() {
		if listsMore && r.Offset == d.before.extentOf(d.call.Path).start && r.Size > directorySize {
			return r
		}
	}
	return driver.Access{}
}

func (d *diagnosis) missesLastBlocks() bool {
	// Other failures on such an image could be about high block numbers.
	tookNoBlock := len(d.linkWrites()) == 0
	return d.include(nearlyFullDisk) && d.setup.spare > 0 && d.is(driver.Mkdir) && d.reply.Stop == nil && tookNoBlock
}

func (d *diagnosis) foundBlockTwice() bool {
	if d.kind != DamagedImage || !d.is(driver.Mkdir) && !d.grows() {
		return false
	}
	if slices.ContainsFunc(d.effects, func(e effect) bool { return e.selfLink }) {
		return true
	}
	had := d.before.tree[d.call.Path].blockCount()
	needed := blocksFor(d.want.size(d.call.Path)) - had
	added := d.after.tree[d.call.Path].blockCount() - had
	return d.subjectHasFault(chainShort) && needed >= 4 && added == (needed+1)/2
}

func (d *diagnosis) tookUsedSecondBlock() bool {
	runs := d.after.tree[d.call.Path].runs
	if !d.is(driver.Mkdir) || len(runs) != 1 || runs[0].end-runs[0].start != directorySize {
		return false
	}
	isFree := func(offset int64) bool { return d.before.atlas().At(offset).Block.State == sfscore.BlockFree }
	return isFree(runs[0].start) && !isFree(runs[0].start+sfscore.BlockSize)
}

func (d *diagnosis) ignoresOffset() bool {
	if d.symptom != wrongData || d.call.Offset == 0 {
		return false
	}
	data := d.before.tree[d.call.Path].data
	got := d.reply.Buffer[:min(len(d.wantData()), 16)]
	inBlock := d.call.Offset % sfscore.BlockSize
	fromOffset := func(offset int64) bool { return offset != d.call.Offset && bytes.HasPrefix(data[offset:], got) }
	return fromOffset(0) || fromOffset(d.call.Offset-inBlock) || fromOffset(inBlock)
}

func (d *diagnosis) ignoresSize() bool {
	if !d.is(driver.Read) {
		return false
	}
	moreInFile := d.before.size(d.call.Path) > d.call.Size
	partOfBlock := d.call.Size%sfscore.BlockSize != 0
	return d.overflows() && (moreInFile || partOfBlock) || d.reply.Stop == nil && int64(d.reply.Result) > d.call.Size
}

func (d *diagnosis) ignoresEnd() bool {
	left := d.before.size(d.call.Path) - d.call.Offset
	readOn := d.call.Size > left && d.usesMarkerAsBlock() && d.bytesReadOfSubject() >= left
	return d.is(driver.Read) && (d.symptom == excessCount || readOn || left <= 0 && d.reply.Stop != nil)
}

func (d *diagnosis) bytesReadOfSubject() (count int64) {
	for _, a := range d.reply.Accesses {
		for _, run := range d.before.tree[d.call.Path].runs {
			count += max(min(a.Offset+a.Size, run.end)-max(a.Offset, run.start), 0)
		}
	}
	return count
}

// usesMarkerAsBlock reports whether the driver accessed the place that block fffe or ffff would have.
func (d *diagnosis) usesMarkerAsBlock() bool {
	if !d.stoppedBy(driver.BadRead, driver.BadWrite) {
		return false
	}
	atlas := d.before.atlas()
	first := atlas.Blocks[0]
	tableStart := first.Offset - 2*sfscore.BlockCount
	asBlock := (d.reply.Stop.Offset-first.Offset)/sfscore.BlockSize + int64(first.Number)
	asLink := (d.reply.Stop.Offset-tableStart)/2 + int64(first.Number)
	return asBlock == 0xfffe || asBlock == 0xffff || asLink == 0xfffe || asLink == 0xffff
}

func (d *diagnosis) assumesAdjacentBlocks() bool {
	runs := d.before.tree[d.call.Path].runs
	if d.symptom != wrongData || d.call.Offset != 0 || len(runs) < 2 || runs[0].end-runs[0].start != sfscore.BlockSize {
		return false
	}
	next, _ := d.before.image.View(runs[0].end)
	return len(d.reply.Buffer) > sfscore.BlockSize+16 && bytes.HasPrefix(next, d.reply.Buffer[sfscore.BlockSize:][:16])
}

func (d *diagnosis) showsOldBytes() bool {
	if d.kind != WrongTree || !d.grows() {
		return false
	}
	// A write's own bytes can have gone into the gap before it.
	if d.is(driver.Write) && !bytes.HasSuffix(d.after.tree[d.call.Path].data, d.want.tree[d.call.Path].data[min(d.call.Offset, d.want.size(d.call.Path)):]) {
		return false
	}
	return slices.ContainsFunc(differences(d.after, d.want), func(diff difference) bool {
		return diff.path == d.call.Path && diff.kind == otherBytes && int64(diff.offset) >= d.before.size(diff.path)
	})
}

func (d *diagnosis) keepsOldSize() bool {
	old := d.before.size(d.call.Path)
	harmed := d.kind == DamagedImage || d.kind == WrongTree
	return d.is(driver.Truncate, driver.Write) && harmed && !d.include(lateSlot) && !d.hitOthers() &&
		d.want.size(d.call.Path) != old && d.after.size(d.call.Path) == old
}

func (d *diagnosis) stopsAtGap() bool {
	missing, _ := d.nameErrors()
	return d.include(afterGap) && !d.setup.layout.isRandom() && (d.symptom == wrongRefusal || d.symptom == wrongNames && len(missing) > 0)
}

// takesSibling returns the test that a lookup found a name that is only like the one it was asked for.
func takesSibling(isLike func(a, b string) bool) func(*diagnosis) bool {
	return func(d *diagnosis) bool {
		return d.include(similarName) && (d.symptom == wrongSuccess || d.symptom == wrongEntry) && d.hasSibling(isLike)
	}
}

// missesLateSlots leaves out what can have other causes: a stop, and a layout that also moves the blocks.
func (d *diagnosis) missesLateSlots() bool {
	return d.include(lateSlot) && !d.include(scatteredBlocks) && d.reply.Stop == nil
}

func (d *diagnosis) hidesDotFiles() bool {
	missing, extra := d.nameErrors()
	allHidden := !slices.ContainsFunc(missing, func(name string) bool { return name[0] != '.' })
	return d.symptom == wrongNames && len(missing) > 0 && len(extra) == 0 && allHidden
}

// reusesChangedPath reports whether the callback changed its path, and then looked it up again.
func (d *diagnosis) reusesChangedPath() bool {
	lookups := slices.DeleteFunc(d.reads(), func(r driver.Access) bool { return r.Offset != format.RootOffset })
	return d.reply.ChangedPath && len(lookups) > 1
}
