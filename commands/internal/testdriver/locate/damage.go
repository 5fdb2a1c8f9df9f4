package locate

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/csource"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// startAtDamage starts at the first byte of the image that is wrong: one that was written wrongly, or one that was not written.
func (e *Explanation) startAtDamage() {
	x := e.recorded
	if x.Refusal != 0 && x.Reply.Result < 0 {
		e.startAtEarlyWrite()
		return
	}
	for _, w := range x.Writes() {
		if i := slices.IndexFunc(e.accesses, func(a access) bool { return a.isWrite && a.Extent == model.ExtentOf(w.Access) }); w.SelfLink && i >= 0 && w.Size == sfscore.LinkSize {
			e.show(e.accesses[i].step, strong, w.String()+", so that the block follows itself")
		}
		if w.Harmed >= 0 {
			e.followWrongByte(w.Harmed, 1, true)
			return
		}
	}
	weight := 1.0
	for _, offset := range x.WrongOffsets() {
		e.followWrongByte(offset, weight, false)
		weight *= near
	}
	if x.HasWrongLength() {
		e.followBlockCount()
	}
}

// startAtEarlyWrite starts at the first write of a call that then fails, as it should.
func (e *Explanation) startAtEarlyWrite() {
	if i := slices.IndexFunc(e.accesses, func(a access) bool { return a.isWrite }); i >= 0 {
		a := e.accesses[i]
		shown := e.show(a.step, strong, e.describeAccess(a)+", and the call then fails")
		e.followCall(a.step, 1, "that write", shown)
		// The function that makes the write and learns of the error has the two in the wrong order.
		for writer := a.step; writer != nil && e.callback.returned != nil; writer = writer.frame.call {
			for _, s := range slices.Backward(flowOf(e.callback.returned).steps) {
				if s.frame != writer.frame {
					continue
				}
				if s.index < writer.index {
					e.blame(s, strong, "gets the error, and the call still goes on to write", shown)
				} else {
					e.blame(s, 1, "finds the error only after that write", shown)
				}
				return
			}
		}
	}
}

// followWrongByte follows a byte of the image back. isOthers says that it belongs to another file.
func (e *Explanation) followWrongByte(offset int64, weight float64, isOthers bool) {
	x := e.recorded
	f := flowInto(e.cellAt(diskAddress + offset))
	if len(f.steps) == 0 || f.steps[0].index < e.start || f.disk() == offset {
		e.followMissingWrite(offset, weight)
		return
	}
	field := x.Before.Atlas().At(offset)
	action := "wrote " + x.Before.DescribeAccess(driver.Access{Offset: field.Offset, Size: 1})
	if value := x.After.DescribeField(offset); value != "" {
		action += " = " + value
	}
	if victim := x.VictimOf(field); victim != "" {
		action += ", which held " + victim
	}
	shown := e.show(f.steps[0], weight*passing, action)
	// Either the value is wrong, or the place is. The last step that is no copy of a whole buffer has chosen the place.
	toPlace, toValue := weight*passing, weight
	if isOthers || x.ShouldStay(offset) {
		toPlace, toValue = weight, weight*passing
	}
	e.followFlow(f, toValue, "the value that is written", shown)
	if isOthers {
		test := e.lastTestOf(model.Extent{Start: field.Offset, End: field.Offset + field.Size})
		e.followCondition(test, strong, "to use "+field.Name(), shown)
	}
	for i, s := range f.steps {
		// A driver can change a whole table, directory or block in memory, and then write that.
		if i > 0 && (pointer(f.steps[0].argument(sizeArgument)) <= sfscore.SlotSize || s.Kind != csource.Store && !s.library().Stores()) {
			break
		}
		after := e.blame(s, toPlace*near, "stores the value that is written", shown)
		for _, input := range s.inputs {
			if input != s.passed {
				e.followInput(input, toPlace*toChoice, "where that is written", after)
			}
		}
		e.followCall(s, toPlace, "that write", after)
		if x.HasWrongLength() {
			e.followBounds(s, weight*strong, after)
		}
		if i > 0 {
			break
		}
	}
}

// followBlockCount blames the lines that turn a size into a count of blocks.
func (e *Explanation) followBlockCount() {
	size := e.recorded.Want.Size(e.recorded.Call.Path)
	for _, s := range e.ownSteps() {
		if !s.Expr.Is("/", ">>") || !slices.ContainsFunc(s.inputs, isBlockSize) || s.InCondition() {
			continue
		}
		dividesSize := slices.ContainsFunc(s.inputs, func(input *step) bool { return input.value == size && !input.Expr.IsConstant() })
		count, needed := s.root().value, model.BlocksFor(size)
		action := fmt.Sprintf("computes %d blocks for %d bytes, which need %d", count, size, needed)
		if dividesSize && count == needed+1 {
			e.CountsTooMany = true
			e.blame(s, oddity, action, e.shows)
		} else if dividesSize && count == needed-1 { // which can also be the index of the last block
			e.blame(s, near, action, e.shows)
		}
	}
}

func (s *step) isStructCopy() bool {
	i := slices.IndexFunc(s.inputs, isTarget)
	return i >= 0 && s.inputs[i].size > 8
}

// followMissingWrite blames the steps beside which a write is missing, and the conditions that may have skipped it.
func (e *Explanation) followMissingWrite(offset int64, weight float64) {
	x := e.recorded
	missing := "nothing changed " + x.Before.DescribeAccess(driver.Access{Offset: x.Before.Atlas().At(offset).Offset, Size: 1})
	if e.Missing == "" {
		e.Missing = missing
	}
	// The neighbour of a missing write is the first change to a byte that belongs with it.
	unsaved := e.last(func(s *step) bool { return isTarget(s) && s.isCopyOf(offset) })
	var neighbour *step
	for _, related := range e.relatedBytes(offset) {
		if unsaved == nil {
			neighbour = cmp.Or(neighbour, e.firstChange(related))
		}
	}
	for _, a := range slices.Backward(e.accesses) {
		if neighbour == nil && a.isWrite {
			neighbour = a.step
		}
	}
	if neighbour == nil {
		neighbour = e.callback.returned
	}
	shown := e.show(neighbour, weight*near, "goes on, and "+missing)
	if x.Is(driver.Mkdir) && offset >= sfscore.DataOffset {
		e.followBounds(neighbour, weight, shown)
	}
	if unsaved != nil {
		e.followUnsavedCopy(unsaved, weight, e.blame(unsaved, weight*passing, "changes a copy in memory, but "+missing, shown))
	}
	for _, s := range e.ownSteps() {
		if s.Kind == csource.Test && s.user == nil && e.skipsWrite(s) {
			e.followCondition(s, weight*passing, "whether a write is made", shown)
		}
	}
	if field := x.Before.Atlas().At(offset); field.Kind == sfscore.FieldLink {
		// The walk along a chain has ended before it came to this block.
		block := int64(field.Block.Number)
		e.blame(e.last(func(s *step) bool {
			return s.Kind == csource.Load && s.value == block && s.size == sfscore.LinkSize && flowOf(s).disk() >= 0
		}),
			weight*near, fmt.Sprintf("is the last to use the number of block %s", field.Block.Number), shown)
	}
}

// followUnsavedCopy blames the function that owns a copy which was changed and not written, and any write of only a part of it.
func (e *Explanation) followUnsavedCopy(change *step, weight float64, after *suspect) {
	copied := e.blockAt(change.address, change.index)
	if copied == nil {
		return
	}
	for _, a := range e.accesses {
		if buffer := a.argument(bufferArgument); a.isWrite && a.index > change.index && copied.Holds(pointer(buffer)) {
			written := e.blame(a.step, weight, "writes a part of that copy", after)
			e.followValue(a.argument(sizeArgument), weight*strong, "the size of that write", written)
			e.followValue(a.argument(offsetArgument), weight, "the offset of that write", written)
			return
		}
	}
	for s := change; s != nil; s = s.frame.call {
		if s.frame == copied.made.frame || s.frame.call == nil {
			e.blame(s, weight, "changes that copy, and no line writes it back", after)
			return
		}
	}
}

// firstChange returns the first step that changes a byte of the image, or a copy of it in memory, or nil.
func (e *Explanation) firstChange(offset int64) (first *step) {
	if i := slices.IndexFunc(e.ownSteps(), func(s *step) bool { return isTarget(s) && s.size <= 8 && s.isCopyOf(offset) }); i >= 0 {
		return e.ownSteps()[i]
	}
	for _, a := range e.accesses {
		if a.isWrite && a.Holds(offset) && a.End-a.Start <= sfscore.BlockSize {
			return a.step
		}
	}
	return nil
}

// isCopyOf reports whether a step's memory is a part of a buffer that holds a byte of the image.
func (s *step) isCopyOf(offset int64) bool {
	return s.read.write != nil && s.read.isCopy && contentOf(s).disk() == offset
}

// relatedBytes returns the offsets that a driver changes together with one, the closest first.
func (e *Explanation) relatedBytes(offset int64) (related []int64) {
	x := e.recorded
	field := x.Before.Atlas().At(offset)
	switch field.Kind {
	case sfscore.FieldSlot:
		related = []int64{field.Offset + sfscore.FirstBlockOffset, field.Offset + sfscore.SizeOffset, field.Offset}
	case sfscore.FieldLink:
		// The link that led to the block.
		var number [sfscore.LinkSize]byte
		binary.LittleEndian.PutUint16(number[:], uint16(field.Block.Number))
		for _, b := range x.Before.Atlas().Blocks {
			if link, _ := x.Before.Image.View(b.LinkOffset()); bytes.HasPrefix(link, number[:]) {
				related = append(related, b.LinkOffset())
			}
		}
	}
	if field.Kind == sfscore.FieldData && x.Is(driver.Mkdir) {
		for at := field.Offset - sfscore.SlotSize; at < field.Offset+sfscore.BlockSize; at += sfscore.SlotSize {
			related = append(related, at)
		}
	}
	if field.Block != nil {
		related = append(related, field.Block.LinkOffset(), field.Block.Offset)
	}
	return related
}

// skipsWrite reports whether a condition guards a statement that can write and has not run, or has ended its function early.
func (e *Explanation) skipsWrite(condition *step) bool {
	f := condition.frame
	if f.conditions[condition.Statement] != condition {
		return false
	}
	endsEarly := f.returned != nil && f.returned.control == condition
	return slices.ContainsFunc(f.function.Statements, func(s *csource.Statement) bool {
		isSkipped := s.Parent == condition.Statement || endsEarly && s.Line > condition.Line
		return isSkipped && !e.ran[s] && e.code.canWrite(s.Expr)
	})
}
