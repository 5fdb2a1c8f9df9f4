package drivertest

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/format"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// These methods of a locator find the lines behind a write that is wrong or missing.

// wrongOffset returns where the image is first wrong after the call, or -1.
func (d *diagnosis) wrongOffset() int64 {
	if len(d.after.findings) > 0 {
		return d.after.findings[0].Offset
	}
	for _, diff := range differences(d.after, d.want) {
		switch {
		case diff.kind == otherBytes:
			return diff.got.place(int64(diff.offset))
		case diff.kind == otherSize || diff.kind == otherType:
			return diff.got.entry + format.SizeField
		case diff.kind == extraPath:
			return diff.got.entry
		case d.before.has(diff.path):
			return d.before.tree[diff.path].entry
		}
	}
	return -1
}

// harmfulWrite returns the first write that hit something else than the call's subject, or else the last that changed the wrong field.
func (d *diagnosis) harmfulWrite() (effect, bool) {
	for _, e := range d.effects {
		if len(e.victims) > 0 || e.selfLink {
			return e, true
		}
	}
	wrong := d.wrongOffset()
	for _, e := range slices.Backward(d.effects) {
		if extentOf(e.Access).holds(wrong) {
			return e, true
		}
	}
	return effect{}, false
}

// wrote reports whether the call wrote the byte at an offset, changed or not.
func (d *diagnosis) wrote(offset int64) bool {
	return slices.ContainsFunc(d.reply.Accesses, func(a driver.Access) bool { return isWrite(a) && extentOf(a).holds(offset) })
}

// missingWrite names a place in the image that needed a write and got none, or is "".
func (d *diagnosis) missingWrite() string {
	if d.kind != DamagedImage && d.kind != WrongTree || d.hitOthers() {
		return ""
	}
	wrong := d.wrongOffset()
	if wrong < 0 || d.wrote(wrong) {
		return ""
	}
	if field := d.before.atlas().At(wrong); field.Kind == sfscore.FieldSlot {
		return "nothing wrote " + field.Name()
	}
	return "nothing wrote " + d.before.describeAccess(driver.Access{Offset: wrong, Size: 1})
}

// wrongWrite returns the line behind a wrong image, by what the writes show.
func (l *locator) wrongWrite() Place {
	write, found := l.harmfulWrite()
	wrong := l.wrongOffset()
	field := l.before.atlas().At(wrong)
	switch {
	case found && len(write.victims) > 0:
		return l.strayWrite(write)
	case found && write.holdsUnsetBytes(wrong):
		return l.unsetBuffer(write)
	case l.subjectHasFault(chainShort, chainLong, emptyFileBlock) && l.wrongRounding().isKnown():
		return l.wrongRounding()
	case wrong < 0 || l.is(driver.Unlink, driver.Rmdir) && l.refusal == 0 && l.after.has(l.call.Path):
		return l.unwrittenEntry()
	case field.Kind == sfscore.FieldSlot || l.is(driver.Mkdir) && field.Kind == sfscore.FieldData:
		return l.wrongField(write, (wrong-format.RootOffset)%format.SlotSize)
	case l.onlyLeaks() && !l.grows() && l.chainLoop().isKnown():
		return l.chainLoop()
	case field.Kind == sfscore.FieldLink && found:
		return l.linkSetBy(write, "sets "+field.Name())
	case field.Kind == sfscore.FieldLink:
		return l.unwrittenLink(field)
	}
	return l.misplacedData(l.lastEffect(sfscore.FieldData))
}

func (l *locator) unsetBuffer(write effect) Place {
	return l.declarationOf(write.Stack, variables(l.argumentOf(write.Stack, bufferArgument)), "declares %s, which is written before all of it is set")
}

// unsetByte fills the stack and new memory, so it shows a variable that was never set.
const unsetByte = 0xbe

// holdsUnsetBytes reports whether the write put bytes that the driver never set at an offset.
func (e effect) holdsUnsetBytes(offset int64) bool {
	return extentOf(e.Access).holds(offset) && bytes.HasPrefix(e.Data[offset-e.Offset:], []byte{unsetByte, unsetByte})
}

// strayWrite returns why a write hit something else: its size, or its offset.
func (l *locator) strayWrite(write effect) Place {
	action := "leads to a write over " + write.victims[0]
	if write.fields[0].Kind == sfscore.FieldLink {
		return l.freeTest()
	}
	if p := l.misplacedData(l.lastEffect(sfscore.FieldData)); p.isKnown() && write.fields[0].Kind == sfscore.FieldData {
		return p
	}
	origin := l.offsetOrigin(write.Stack)
	if l.victimOf(l.before.atlas().At(write.Offset)) == "" {
		origin = l.sizeOrigin(write.Stack)
	} else if l.isInParent(write.Offset) && strings.Contains(l.argumentOf(write.Stack, offsetArgument), "+") {
		origin = write.Stack // the directory is right, and the slot is not
	}
	if slices.Equal(origin, write.Stack) {
		return Place{} // the write says more about itself
	}
	return placeAt(origin, action)
}

func (l *locator) freeTest() Place {
	return l.lastMatch(`[=!]=\s*SFS_BLOCKIDX_EMPTY|SFS_BLOCKIDX_EMPTY\s*[=!]=`, "decides which blocks are free")
}

// wrongField returns the line that set a field of a slot, given the field's offset in it. write is zero if none changed the slot.
func (l *locator) wrongField(write effect, within int64) Place {
	name := "first_block"
	switch {
	case l.hasFault(emptyFileBlock) || l.hasFault(emptyFileMarker) || l.hasFault(unusedZeroed) || l.hasFault(unusedDirty):
	case within >= format.SizeField:
		name = "size"
	case within < format.FirstField:
		name = "filename"
	}
	if write.Data == nil && !l.wrote(l.wrongOffset()) {
		if l.is(driver.Mkdir) && l.after.has(l.call.Path) {
			return l.clearingLimit()
		}
		return l.unwrittenEntry()
	}
	if p := l.fieldSet(name, write.Stack); p.isKnown() {
		return p
	}
	return placeAt(l.callerOfWrapper(write.Stack), "writes the slot, and no line before it sets its "+name)
}

// fieldSet returns the last line that set a field of a slot, above a write if there is one.
func (l *locator) fieldSet(name string, write driver.Stack) Place {
	return placeAt(l.lastRun(func(line driver.Location, code string) bool {
		isAbove := !slices.ContainsFunc(write, func(frame driver.Location) bool { return frame.Function == line.Function && frame.Line < line.Line })
		return isAbove && slices.Contains(assigned(code), "."+name)
	}), "sets the slot's "+name)
}

// clearingLimit returns the line that decides how many slots mkdir clears.
func (l *locator) clearingLimit() Place {
	const action = "decides how many slots of the new directory are cleared"
	write := l.lastEffect(sfscore.FieldData)
	if write.Data == nil {
		return l.linkSetBy(l.lastEffect(sfscore.FieldLink), "takes a block, and no line clears its slots")
	}
	if lp, head := l.loopAround(write.Stack); head != nil && write.Size <= format.SlotSize {
		return placeAt(l.originOf(head, lp.bound()), action)
	}
	buffer := variables(l.argumentOf(write.Stack, bufferArgument))
	if len(buffer) > 0 && strings.Trim(strings.TrimPrefix(l.argumentOf(write.Stack, sizeArgument), "sizeof"), " ()") == buffer[0] {
		return l.declarationOf(write.Stack, buffer, "declares %s, whose size "+action)
	}
	return placeAt(l.sizeOrigin(write.Stack), action)
}

// staleSize returns the write of the entry that lacks the new size, or the place where such a write is missing.
func (l *locator) staleSize() Place {
	entry := l.before.tree[l.call.Path].entry
	for _, a := range slices.Backward(l.reply.Accesses) {
		if isWrite(a) && extentOf(a).holds(entry) {
			return firstOf(l.fieldSet("size", a.Stack), placeAt(l.callerOfWrapper(a.Stack), "writes the slot, and no line before it sets its size"))
		}
	}
	return firstOf(l.missedSlot(), l.unwrittenEntry())
}

// unwrittenEntry returns the last line that prepared a slot which was then not written, or else the callback's return.
func (l *locator) unwrittenEntry() Place {
	const action = "changes the entry, and no line writes it to its slot"
	if write := l.lastEffect(sfscore.FieldSlot); write.Data != nil {
		return placeAt(l.offsetOrigin(write.Stack), "leads to the write of "+describeFields(write.fields))
	}
	return firstOf(l.lastMatch(`(\.|->)(size|first_block)\s*=[^=]`, action), placeAt(l.lastReturn(), "returns, and no line has written the slot"))
}

// lastEffect returns the last write that changed a field of some kind. It is zero if there is none.
func (d *diagnosis) lastEffect(kind sfscore.FieldKind) effect {
	for _, e := range slices.Backward(d.effects) {
		if e.fields[0].Kind == kind {
			return e
		}
	}
	return effect{}
}

// callerOfWrapper leaves out the functions at the top of a stack that only write what their callers give them.
func (l *locator) callerOfWrapper(stack driver.Stack) driver.Stack {
	names := variables(l.argumentOf(stack, bufferArgument))
	if len(stack) > 1 && len(names) > 0 && slices.Contains(l.code.parameters(stack[0].Function), names[0]) && len(l.code.loopsAround(stack[0])) == 0 {
		return stack[1:]
	}
	return stack
}

func (l *locator) firstWrite(action string) Place {
	return placeAt(l.callerOfWrapper(l.effects[0].Stack), action)
}

// linkSetBy returns the line that set what a write put into the table. For a write of a whole array, that is an assignment to the array.
func (l *locator) linkSetBy(write effect, action string) Place {
	names := variables(l.argumentOf(write.Stack, bufferArgument))
	if write.Size > format.SlotSize && len(names) > 0 {
		return firstOf(l.lastMatch(`\b`+regexp.QuoteMeta(names[0])+`\s*\[.*\]\s*=[^=]`, action), placeAt(write.Stack, action))
	}
	if len(names) > 0 && l.hasFault(wrongFreeMarker) {
		return placeAt(l.origin(write.Stack, names[0]), action)
	}
	return placeAt(l.callerOfWrapper(write.Stack), action)
}

// chainLoop returns the head of the last loop that followed a chain to its end.
func (l *locator) chainLoop() Place {
	return l.lastMatch(`\b(while|for)\b.*SFS_BLOCKIDX_END`, "follows the chain, and leaves a block of it marked used")
}

// unwrittenLink returns the line beside which the write of a table entry is missing.
func (l *locator) unwrittenLink(field sfscore.Field) Place {
	action := "no line writes " + field.Name()
	if write := l.lastEffect(sfscore.FieldLink); write.Data != nil {
		if freeing, head := l.loopAround(write.Stack); head != nil && !l.grows() && l.lineAfter(head, freeing.end) != nil {
			return placeAt(l.lineAfter(head, freeing.end), "goes on after the loop that changes the table, and "+action)
		}
		return l.linkSetBy(write, "changes the table, and "+action)
	}
	if p := l.lastMatch(`\w\s*\[.*\]\s*=\s*SFS_BLOCKIDX`, "changes a copy of the table, and "+action); p.isKnown() {
		return p
	}
	if len(l.effects) > 0 {
		return l.entryStart(l.effects[0], "goes on to the entry, and "+action)
	}
	return Place{}
}

// entryStart returns the first of the lines above a write that fill its buffer.
func (l *locator) entryStart(write effect, action string) Place {
	stack := l.callerOfWrapper(write.Stack)
	names := variables(l.argumentOf(stack, bufferArgument))
	for len(stack) > 0 && len(names) > 0 {
		above := moveTo(stack, stack[0].Line-1)
		if !slices.Contains(assigned(l.code.at(above[0])), names[0]) {
			break
		}
		stack = above
	}
	return placeAt(stack, action)
}

// newBlock returns the line that took a block, beside which a write of its contents is missing.
func (l *locator) newBlock() Place {
	const action = "takes a block, and no line fills it"
	taking := l.lastEffect(sfscore.FieldLink)
	for _, e := range l.effects {
		isFree := func(f sfscore.Field) bool { return f.Kind == sfscore.FieldLink && f.Block.State == sfscore.BlockFree }
		if _, head := l.loopAround(e.Stack); head != nil && slices.ContainsFunc(e.fields, isFree) {
			taking = e
		}
	}
	return firstOf(placeAt(l.searchCall(), action), l.linkSetBy(taking, action))
}

// oldBytes returns the line beside which the zeros of a file's growth are missing.
func (l *locator) oldBytes() Place {
	if write, written := l.harmfulWrite(); written && !bytes.Contains(l.call.Data(), write.Data) {
		return l.unsetBuffer(write)
	}
	old := l.before.tree[l.call.Path]
	wrong := l.wrongOffset()
	if !slices.ContainsFunc(old.runs, func(run extent) bool { return run.holds(wrong) }) {
		return l.newBlock()
	}
	const action = "no line clears the rest of the old last block"
	return firstOf(
		l.lastMatch(`(size|len)\w*\)?\s*%\s*(SFS_BLOCK_SIZE|512)`, "finds the file's old end, and "+action),
		l.lastMatch(`\bif\s*\(.*size.*[^-][<>].*size`, "sees that the file grows, and "+action),
		l.fieldSet("size", nil))
}

// secondSearch returns the line that gets a free block again, although the last one is not yet marked.
func (l *locator) secondSearch() Place {
	const action = "finds the same block again, as it is not yet marked used"
	return firstOf(placeAt(l.searchCall(), action), placeAt(l.freeTest().Stack, action))
}

func (l *locator) secondBlock() Place {
	return firstOf(placeAt(l.searchCall(), "gets the second block, wherever that lies"), l.freeTest())
}

// misplacedData returns why a write callback's data went to the wrong place, or is wrong there.
func (l *locator) misplacedData(write effect) Place {
	if write.Data == nil || !l.is(driver.Write) {
		return Place{}
	}
	written := int64(0)
	for _, a := range l.reply.Accesses {
		if !isWrite(a) || !slices.Equal(a.Stack, write.Stack) {
			continue
		}
		right := l.after.tree[l.call.Path].place(l.call.Offset + written)
		names := variables(l.argumentOf(a.Stack, offsetArgument))
		switch {
		case a.Offset == right || len(names) == 0:
		case (a.Offset-format.DataOffset-l.call.Offset-written)%sfscore.BlockSize == 0:
			return placeAt(l.offsetOrigin(a.Stack), "chooses the block to write")
		default:
			return placeAt(a.Stack, "writes at the wrong place within a block")
		}
		written += a.Size
	}
	return Place{}
}
