package drivertest

import (
	"cmp"
	"path"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/format"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// These methods of a locator find the lines behind a search for a free slot or block that went wrong.

// uncheckedSearch returns a rule's way to locate a search for a free field that found none: the first line that went on after it.
func uncheckedSearch(kind sfscore.FieldKind) func(*locator) Place {
	return func(l *locator) Place {
		if l.reply.Stop == nil && l.reply.Result < 0 && len(l.effects) > 0 {
			return l.firstWrite("changes the image before the call knows that there is room")
		}
		if p := l.ignoredRefusal(); p.isKnown() {
			return p
		}
		read, found := l.lastSearch(kind)
		if !found || len(l.ran) == 0 {
			return Place{}
		}
		search, head := l.loopOver(read)
		if head == nil {
			return Place{}
		}
		if kind == sfscore.FieldSlot && !l.isInParent(read.Offset+read.Size-1) {
			return placeAt(l.originOf(head, search.bound()), "lets the search go past the directory's last slot")
		}
		const action = "goes on, although the search before it found nothing free"
		next := l.lineAfter(head, search.end)
		if next == nil {
			return placeAt(head, "searches, and does not stop when nothing is free")
		}
		if len(next) > 1 && strings.HasPrefix(l.code.at(next[0]), "return") {
			return placeAt(next[1:], "gets nothing free from "+next[0].Function+", and the call goes on")
		}
		return placeAt(next, action)
	}
}

// ignoredRefusal returns the call of a helper that ended by returning -ENOSPC.
func (l *locator) ignoredRefusal() Place {
	ended := map[string]bool{l.callbackName(): true}
	if l.reply.Stop != nil {
		for _, frame := range l.reply.Stop.Stack {
			ended[frame.Function] = true // in another way
		}
	}
	refusal := l.lastRun(func(line driver.Location, code string) bool {
		isLast := !ended[line.Function]
		ended[line.Function] = true
		return isLast && strings.Contains(firstGroup(returned(), code), "ENOSPC")
	})
	if refusal == nil {
		return Place{}
	}
	caller := l.lastRun(func(_ driver.Location, code string) bool { return arguments(code, refusal[0].Function) != nil })
	return placeAt(caller, "gets -ENOSPC from "+refusal[0].Function+", and the call goes on")
}

// lastSearch returns the last read of the parent directory, or of more than one chain's part of the table.
func (l *locator) lastSearch(kind sfscore.FieldKind) (search driver.Access, found bool) {
	reads := l.reads()
	repeats := map[driver.Location]int{}
	for _, read := range reads {
		repeats[Place{Stack: read.Stack}.line()]++
	}
	for _, read := range reads {
		goesOn := found && read.Offset == search.Offset+search.Size && slices.Equal(read.Stack, search.Stack)
		isScan := read.Size > format.SlotSize || repeats[Place{Stack: read.Stack}.line()] > sfscore.BlockCount/4
		field := l.before.atlas().At(read.Offset)
		inTable := field.Kind == sfscore.FieldLink
		isScan = isScan || inTable && field.Block.State == sfscore.BlockFree && l.looksForEmpty(read)
		if goesOn || kind == sfscore.FieldSlot && l.isInParent(read.Offset) || kind == sfscore.FieldLink && inTable && isScan {
			search = read
			found = true
		}
	}
	return search, found
}

// looksForEmpty reports whether the loop around a read compares with EMPTY.
func (l *locator) looksForEmpty(read driver.Access) bool {
	search, head := l.loopAround(read.Stack)
	return head != nil && l.code.holds(head[0].File, search, `[=!]=\s*SFS_BLOCKIDX_EMPTY`)
}

// searchCall returns the last call of a helper that only searches for free blocks, or nil.
func (l *locator) searchCall() driver.Stack {
	read, _ := l.lastSearch(sfscore.FieldLink)
	_, head := l.loopOver(read)
	if len(head) < 2 {
		return nil
	}
	for _, e := range l.effects {
		if slices.ContainsFunc(e.Stack, func(frame driver.Location) bool { return frame.Function == head[0].Function }) {
			return nil
		}
	}
	return head[1:]
}

// isInParent reports whether an offset lies in the directory that gets the call's new entry.
func (l *locator) isInParent(offset int64) bool {
	return l.before.extentOf(path.Dir(cmp.Or(l.call.Target, l.call.Path))).holds(offset)
}

// lineAfter returns the first line that ran below line end, in the function at the top of a stack.
func (l *locator) lineAfter(stack driver.Stack, end int) (after driver.Stack) {
	for _, line := range l.ran {
		if line.Function == stack[0].Function && line.Line > end && (after == nil || line.Line < after[0].Line) {
			after = moveTo(stack, line.Line)
		}
	}
	return after
}

// searchBound returns the line that limits the search for free blocks.
func (l *locator) searchBound() Place {
	read, found := l.lastSearch(sfscore.FieldLink)
	search, head := l.loopOver(read)
	if !found || head == nil {
		return Place{}
	}
	return placeAt(l.originOf(head, search.bound()), "limits the search for free blocks")
}

// refusedRoom returns the search that missed free blocks, if the refusal follows it at once, and otherwise the refusal.
func (l *locator) refusedRoom() Place {
	refusal := l.result()
	read, _ := l.lastSearch(sfscore.FieldLink)
	guard := l.guardOf(refusal.line())
	comparesCounts := strings.ContainsAny(guard, "<>") && len(variables(guard)) > 1
	if search, head := l.loopOver(read); head != nil && !comparesCounts && search.bound() != "" {
		return l.searchBound()
	}
	return refusal
}
