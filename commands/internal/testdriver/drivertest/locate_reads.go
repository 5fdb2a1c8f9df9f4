package drivertest

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/contents"
	"github.com/sfsh-dev/sfsh/commands/internal/format"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// These methods of a locator find the lines behind a read of the wrong bytes, or of too few.

func (d *diagnosis) reads() []driver.Access {
	return slices.DeleteFunc(slices.Clone(d.reply.Accesses), isWrite)
}

func extentOf(a driver.Access) extent { return extent{a.Offset, a.Offset + a.Size} }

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
		start := format.DataOffset + position*sfscore.BlockSize
		return slices.ContainsFunc(blocks, extent{start, start + sfscore.BlockSize}.overlaps)
	}
	seen := map[driver.Location]bool{} // after its first, a wrong line's accesses can be anywhere
	for _, a := range d.reply.Accesses {
		distance := a.Offset - format.TableOffset
		if a.Size != format.LinkSize || distance < 0 || a.Offset >= format.DataOffset || len(a.Stack) == 0 {
			continue
		}
		// A search for free blocks reads any entry, so of the reads only that for the subject's first block counts.
		isMeant := isInvolved(distance) && (isWrite(a) || d.before.tree[d.call.Path].place(0) == format.DataOffset+distance*sfscore.BlockSize)
		if distance%format.LinkSize != 0 || !seen[a.Stack[0]] && isMeant && !isInvolved(distance/format.LinkSize) && !d.accessed(format.TableOffset+distance*format.LinkSize) {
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
	origin := l.offsetOrigin(access.Stack)
	if origin != nil && strings.Contains(l.code.at(origin[0]), "BLOCKTBL_OFF") && !strings.Contains(l.code.at(access.Stack[0]), "BLOCKTBL_OFF") {
		return placeAt(origin, action)
	}
	helper := l.lastRun(func(line driver.Location, code string) bool {
		return strings.Contains(code, "BLOCKTBL_OFF") && arguments(l.argumentOf(access.Stack, offsetArgument), line.Function) != nil
	})
	return firstOf(placeAt(helper, action), placeAt(access.Stack, action))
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
	if l.stoppedBy(driver.BadRead) && l.reply.Stop.Offset >= format.DataOffset {
		return l.reply.Stop.Stack
	}
	parent := l.before.extentOf(path.Dir(l.call.Path))
	for _, r := range slices.Backward(l.reads()) {
		if r.Offset >= format.DataOffset && !parent.holds(r.Offset) {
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
	if head == nil || l.call.Offset < sfscore.BlockSize {
		return placeAt(read, action)
	}
	// A loop before the one that copies has to skip blocks.
	for _, lp := range slices.Backward(l.code.files(head[0].File).loops) {
		if skipping := moveTo(head, lp.head); lp.end < copying.head && slices.Contains(l.ran, skipping[0]) {
			return placeAt(l.originOf(skipping, lp.bound()), action)
		}
	}
	const ignores = "starts at the file's first block, whatever the offset"
	above := l.lastRun(func(line driver.Location, _ string) bool {
		return line.Function == head[0].Function && line.Line < copying.head
	})
	return firstOf(placeAt(above, "is the last line before the loop that "+ignores), placeAt(head, ignores))
}

// readEnd returns the line that decides where a read ends.
func (l *locator) readEnd() Place {
	const action = "decides where the read ends"
	if l.reply.Stop == nil && int64(l.reply.Result) > l.call.Size {
		return placeAt(l.lastReturn(), "returns more than was asked for")
	}
	if l.overflows() && l.call.Size%sfscore.BlockSize != 0 && l.reply.Stop.Size == sfscore.BlockSize {
		return placeAt(l.sizeOrigin(l.reply.Stop.Stack), "takes a whole block, where less is left in the buffer")
	}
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
