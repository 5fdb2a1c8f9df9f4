package drivertest

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/contents"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// These methods of a locator find the lines behind a read of the wrong bytes, or of too few.

func (d *diagnosis) reads() []driver.Access {
	return slices.DeleteFunc(slices.Clone(d.reply.Accesses), isWrite)
}

func extentOf(a driver.Access) extent { return extent{a.Offset, a.Offset + a.Size} }

// unreadSlot returns the first path whose slot the call needs and never read, and the reads after the last that found one.
func (d *diagnosis) unreadSlot() (missed string, later []driver.Access) {
	later = d.reads()
	all := later
	for _, p := range d.neededSlots() {
		i := slices.IndexFunc(all, func(r driver.Access) bool { return extentOf(r).holds(d.before.tree[p].entry) })
		if i < 0 {
			return p, later
		}
		if siblings := d.before.extentOf(path.Dir(p)); !d.is(driver.Readdir, driver.Rmdir) || !siblings.overlaps(d.before.extentOf(d.call.Path)) {
			later = all[i+1:]
		}
	}
	return "", nil
}

// readsWrongDirectory reports whether the call read other slots or blocks in place of a directory that it needs.
func (d *diagnosis) readsWrongDirectory() bool {
	_, found := d.strayRead()
	return found
}

func (d *diagnosis) strayRead() (stray driver.Access, found bool) {
	missed, later := d.unreadSlot()
	dir := d.before.extentOf(path.Dir(missed))
	if reads := d.reads(); missed == "" && d.is(driver.Readdir) && d.symptom == wrongNames && len(reads) > 0 { // an empty directory has no slot to miss
		dir = d.before.extentOf(d.call.Path)
		later = reads[len(reads)-1:]
		if d.accessed(dir.start) {
			return stray, false
		}
	} else if missed == "" || !d.traced {
		return stray, false
	}
	if slices.ContainsFunc(later, func(r driver.Access) bool { return dir.holds(r.Offset) }) {
		return stray, false
	}
	if d.stoppedBy(driver.BadRead) {
		later = append(later, driver.Access{Offset: d.reply.Stop.Offset, Size: d.reply.Stop.Size, Stack: d.reply.Stop.Stack})
	}
	for _, r := range later {
		if r.Size >= slotSize && !dir.holds(r.Offset) && (r.Offset < tableOffset || r.Offset >= driver.DataOffset) {
			return r, true
		}
	}
	return stray, false
}

// missedSlot returns the read that was too short or went astray, or the loop that stopped early.
func (l *locator) missedSlot() Place {
	missed, later := l.unreadSlot()
	if stray, found := l.strayRead(); found {
		dir := l.call.Path
		if missed != "" {
			dir = path.Dir(missed)
		}
		return placeAt(l.offsetOrigin(stray.Stack), fmt.Sprintf("leads to a read of %s, in place of the slots of %s", l.before.describeAccess(stray), dir))
	}
	if missed == "" || !l.traced {
		return Place{}
	}
	where := fmt.Sprintf("%s, which has %s", l.before.atlas().At(l.before.tree[missed].entry).Name(), missed)
	for _, r := range slices.Backward(later) {
		if !l.before.extentOf(path.Dir(missed)).holds(r.Offset) {
			continue
		}
		if r.Size > slotSize {
			return placeAt(l.sizeOrigin(r.Stack), fmt.Sprintf("limits the read to %s, which leaves out %s", l.before.describeAccess(r), where))
		}
		if _, head := l.loopAround(r.Stack); r.Offset > l.before.tree[missed].entry {
			return placeAt(head, "skips "+where)
		}
		return l.earlyEnd(r, "before "+where)
	}
	return Place{}
}

// earlyEnd returns why the loop over a read's slots ended: a test for an unused slot, or the loop's bound.
func (l *locator) earlyEnd(read driver.Access, before string) Place {
	search, head := l.loopOver(read)
	if head == nil {
		return Place{}
	}
	// A lone break has no code of its own on some compilers, so it need not be among the lines that ran.
	isUnused := regexp.MustCompile(`(name\s*\[\s*0\s*\]|strlen\s*\(.*\)|\*[\w.\[\]]*name|size)\s*==|![\s(*]*(strlen|[\w.\[\]]*name)|==\s*SFS_BLOCKIDX_EMPTY`)
	leaves := regexp.MustCompile(`\b(break|return)\b`)
	for line := head[0]; l.hasGap() && line.Line <= search.end; line.Line++ {
		if leaves.MatchString(l.code.at(line)) && isUnused.MatchString(l.guardOf(line)) {
			return placeAt(moveTo(head, line.Line), "leaves the loop at an unused slot, "+before)
		}
	}
	return placeAt(l.originOf(head, search.bound()), "ends the loop over the slots "+before)
}

// skippedSlot is missedSlot, also where the slot was read and then not looked at.
func (l *locator) skippedSlot() Place {
	if p := l.missedSlot(); p.isKnown() {
		return p
	}
	dir := path.Dir(cmp.Or(l.call.Target, l.call.Path))
	if l.is(driver.Readdir) && l.symptom == wrongNames || l.is(driver.Rmdir) && l.refusal != 0 {
		dir = l.call.Path
	}
	slots := l.before.extentOf(dir)
	for _, r := range slices.Backward(l.reads()) {
		if !slots.holds(r.Offset) {
			continue
		}
		if r.Size > slotSize && r.Offset+r.Size < slots.end {
			return placeAt(l.sizeOrigin(r.Stack), "limits the read to "+l.before.describeAccess(r))
		}
		if len(l.effects) > 0 && l.refusal == 0 {
			break // it has found its slot
		}
		return l.earlyEnd(r, "too early")
	}
	return Place{}
}

// listing returns the call of the filler.
func (l *locator) listing() Place {
	if missing, _ := l.nameErrors(); len(missing) > 0 {
		return l.skippedSlot()
	}
	return l.filler()
}

func (l *locator) filler() Place {
	return l.lastMatch(`\bfill\w*\)?\s*\([^,]*,\s*[^ ,]`, "gives the names")
}

func (l *locator) nameComparison() Place {
	return l.lastMatch(`\b(str(n?case|n)cmp|memcmp|strstr)\s*\(|\bstrcmp\s*\([^,]*,\s*[^ )]`, "compares the names")
}

// stoppingAccess returns the line that computed the offset of the access that ended the driver.
func (l *locator) stoppingAccess() Place {
	return placeAt(l.offsetOrigin(l.reply.Stop.Stack), "gives the offset")
}

func (l *locator) overlongSize() Place {
	return placeAt(l.sizeOrigin(l.overlongRead().Stack), "gives the size of the read")
}

// halvedLink returns an access to the table at half the distance of the entry that it was meant for.
func (d *diagnosis) halvedLink() (driver.Access, bool) {
	blocks := slices.Concat(d.before.tree[d.call.Path].runs, d.after.tree[d.call.Path].runs)
	for _, e := range d.effects {
		blocks = append(blocks, extentOf(e.Access))
	}
	isInvolved := func(position int64) bool {
		start := driver.DataOffset + position*sfscore.BlockSize
		return slices.ContainsFunc(blocks, extent{start, start + sfscore.BlockSize}.overlaps)
	}
	seen := map[driver.Location]bool{} // after its first, a wrong line's accesses can be anywhere
	for _, a := range d.reply.Accesses {
		distance := a.Offset - tableOffset
		if a.Size != linkSize || distance < 0 || a.Offset >= driver.DataOffset || len(a.Stack) == 0 {
			continue
		}
		// A search for free blocks reads any entry, so of the reads only that for the subject's first block counts.
		isMeant := isInvolved(distance) && (isWrite(a) || d.before.tree[d.call.Path].place(0) == driver.DataOffset+distance*sfscore.BlockSize)
		if distance%linkSize != 0 || !seen[a.Stack[0]] && isMeant && !isInvolved(distance/linkSize) && !d.accessed(tableOffset+distance*linkSize) {
			return a, true
		}
		seen[a.Stack[0]] = true
	}
	return driver.Access{}, false
}

// accessed reports whether a read or a write started at an offset.
func (d *diagnosis) accessed(offset int64) bool {
	return slices.ContainsFunc(d.reply.Accesses, func(a driver.Access) bool { return a.Offset == offset })
}

func (d *diagnosis) halvesLinkOffset() bool {
	_, found := d.halvedLink()
	return found
}

// linkOffset returns the line that adds a block's number to the start of the table.
func (l *locator) linkOffset() Place {
	access, _ := l.halvedLink()
	action := fmt.Sprintf("gives offset %d, which is not that of the block's entry", access.Offset)
	if len(access.Stack) > 0 && !strings.Contains(l.code.at(access.Stack[0]), "BLOCKTBL_OFF") {
		return firstOf(l.lastMatch(`BLOCKTBL_OFF\s*\+`, action), placeAt(access.Stack, action))
	}
	return placeAt(access.Stack, action)
}

// readOfWrongByte returns the disk_read that put the first wrong byte into the buffer, and where that byte lies in the buffer.
func (l *locator) readOfWrongByte() (read driver.Access, wrong int64, found bool) {
	wrong = int64(contents.FirstDifference(l.reply.Buffer, l.wantData()))
	for _, r := range slices.Backward(l.reads()) {
		if 0 <= r.BufferOffset && r.BufferOffset <= wrong && wrong < r.BufferOffset+r.Size {
			return r, wrong, true
		}
	}
	return read, wrong, false
}

func (l *locator) wrongRead() Place {
	r, wrong, found := l.readOfWrongByte()
	if !found {
		return l.lastMatch(`\b(mem(cpy|move)|strn?c(py|at))\s*\([\s&(]*buf|\bbuf\w*\[.*\]\s*=[^=]`, "fills the buffer")
	}
	name := func(offset int64) string { return l.before.describeAccess(driver.Access{Offset: offset, Size: 1}) }
	right := l.before.tree[l.call.Path].place(l.call.Offset + wrong)
	return Place{Stack: r.Stack, Action: fmt.Sprintf("filled byte %d of the buffer from %s; it lies in %s", wrong, name(r.Offset+wrong-r.BufferOffset), name(right))}
}

// dataRead returns the stack of the call's last read in the data area, if that is of no directory on its path.
func (l *locator) dataRead() driver.Stack {
	if l.stoppedBy(driver.BadRead) && l.reply.Stop.Offset >= driver.DataOffset {
		return l.reply.Stop.Stack
	}
	parent := l.before.extentOf(path.Dir(l.call.Path))
	for _, r := range slices.Backward(l.reads()) {
		if r.Offset >= driver.DataOffset && !parent.holds(r.Offset) {
			return r.Stack
		}
	}
	return nil
}

// wrongSource returns the line that chose the block, if the call never read the block of the first wrong byte.
func (l *locator) wrongSource() Place {
	_, wrong, _ := l.readOfWrongByte()
	right := l.before.tree[l.call.Path].place(l.call.Offset + wrong)
	if slices.ContainsFunc(l.reads(), func(r driver.Access) bool { return extentOf(r).holds(right) }) {
		return Place{}
	}
	return l.blockChoice()
}

func (l *locator) blockChoice() Place {
	return placeAt(l.offsetOrigin(l.dataRead()), "chooses the block to read")
}

// readStart returns the line that decides where a read starts: within its block, or in the chain.
func (l *locator) readStart() Place {
	const action = "decides where the read starts"
	read := l.dataRead()
	if read == nil {
		return Place{}
	}
	copying, head := l.loopAround(read)
	names := variables(l.argumentOf(read, offsetArgument))
	if l.call.Offset < sfscore.BlockSize && len(names) > 1 {
		return l.declarationOf(read, names[len(names)-1:], "sets %s, which "+action)
	}
	if head == nil {
		return placeAt(read, action)
	}
	// A loop before the one that copies has to skip blocks.
	for _, lp := range slices.Backward(l.code.files(head[0].File).loops) {
		if skipping := moveTo(head, lp.head); lp.end < copying.head && slices.Contains(l.ran, skipping[0]) {
			return placeAt(l.originOf(skipping, lp.bound()), action)
		}
	}
	return placeAt(head, "copies from the file's start, whatever the offset")
}

// readEnd returns the line that decides where a read ends.
func (l *locator) readEnd() Place {
	const action = "decides where the read ends"
	read := l.dataRead()
	if read == nil && l.reply.Stop != nil {
		read = l.reply.Stop.Stack
	}
	copying, head := l.loopAround(read)
	if head == nil {
		return Place{}
	}
	// The loop's own lines only count down.
	bound := head
	if names := variables(cmp.Or(copying.bound(), copying.condition)); len(names) == 1 {
		bound = l.lastRun(func(line driver.Location, code string) bool {
			return line.Function == head[0].Function && line.Line < copying.head && slices.Contains(assigned(code), names[0])
		})
	}
	if bound == nil {
		return placeAt(head, "copies as much as was asked for, whatever the file's size")
	}
	return placeAt(bound, action)
}

// joinAccesses returns the first of some accesses, together with those after it that go on from the same line.
func joinAccesses(accesses []driver.Access) (joined driver.Access, count int) {
	joined = accesses[0]
	for count = 1; count < len(accesses); count++ {
		a := accesses[count]
		if a.Offset != joined.Offset+joined.Size || isWrite(a) != isWrite(joined) || !slices.Equal(a.Stack, joined.Stack) {
			break
		}
		joined.Size += a.Size
	}
	return joined, count
}
