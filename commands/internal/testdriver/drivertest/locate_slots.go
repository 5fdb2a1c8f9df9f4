package drivertest

import (
	"cmp"
	"fmt"
	"path"
	"regexp"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/format"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// These methods of a locator find the lines behind a slot that a call has missed.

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
		if r.Size >= format.SlotSize && !dir.holds(r.Offset) && (r.Offset < format.TableOffset || r.Offset >= format.DataOffset) {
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
		if r.Size > format.SlotSize {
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
	hasGap := l.hasGap()
	for line := head[0]; hasGap && line.Line <= search.end; line.Line++ {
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
		if r.Size > format.SlotSize && r.Offset+r.Size < slots.end {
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
