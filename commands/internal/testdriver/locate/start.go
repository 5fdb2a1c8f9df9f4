package locate

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/csource"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// This file finds the first step that no right driver would take, and starts the walk there.

func (e *Explanation) startWalk() {
	x := e.recorded
	switch {
	case x.Kind == model.Leak:
		e.startAtLeak()
	case e.failure.InPairs:
		e.startAtSharedState()
	case e.startAtChangedPath():
	case e.startAtStrayAccess():
	case x.IsSlow():
		e.startAtHang()
	case x.Reply.Stop != nil:
		e.startAtStop()
	case x.HarmsImage() || x.Kind == model.UnsetBytes:
		e.startAtDamage()
	default:
		e.startAtAnswer()
	}
	if x.Refusal != 0 && !x.Harmless && x.Symptom != model.WrongErrno {
		e.followMissedRefusal()
	}
	if !x.Harmless && !x.IsSlow() && !e.failure.Repeats() && x.Kind != model.Sanitizer && x.Kind != model.Crash {
		e.followUnreadDirectory()
	}
}

// show makes a step the one at which the failure shows, unless there is one.
func (e *Explanation) show(s *step, weight float64, action string) *suspect {
	found := e.blame(s, weight, action, nil)
	if e.shows == nil && s != nil {
		e.shows = found
	}
	return found
}

// startAtChangedPath starts at the step that has changed a path, if the failure is that or follows from it. It reports whether it does.
func (e *Explanation) startAtChangedPath() bool {
	x := e.recorded
	for i, given := range []string{x.Call.Path, x.Call.Target} {
		if given == "" || i >= len(e.callback.parameters) {
			continue
		}
		start := e.callback.parameters[i].value
		path := model.Extent{Start: start, End: start + int64(len(given)) + 1}
		first := slices.IndexFunc(e.ownSteps(), func(s *step) bool {
			cuts := slices.Contains([]string{"strtok", "strtok_r", "dirname", "basename"}, s.Expr.Callee()) || s.library().Stores()
			return isTarget(s) && path.Holds(s.address) || s.Kind == csource.Result && (cuts && path.Holds(pointer(s.argument(1))) || s.Expr.Callee() == "strsep")
		})
		e.FollowsPathChange = e.last(func(s *step) bool { return s.Kind == csource.String && s.address == start && s.size < path.End-start }) != nil
		if first >= 0 && x.Reply.ChangedPath && (x.Kind == model.ChangedPath || e.FollowsPathChange) {
			e.certain = e.show(e.ownSteps()[first], oddity, "changes the path")
			return true
		}
	}
	return x.Kind == model.ChangedPath
}

// startAtStrayAccess starts at the first access that goes to a wrong place, and reports whether there is one.
func (e *Explanation) startAtStrayAccess() bool {
	x := e.recorded
	for i, a := range e.accesses {
		isRefused := i == len(e.accesses)-1 && x.StoppedBy(driver.BadRead, driver.BadWrite)
		reason := e.whyStray(a)
		if reason == "" && !isRefused {
			continue
		}
		shown := e.show(a.step, passing, e.describeAccess(a)+reason)
		e.UsesMarker = e.usesMarker(a)
		offsetIsRight := isRefused && reason == "" && a.Start < x.Before.Image.Size()
		if offsetIsRight {
			e.followValue(a.argument(sizeArgument), 1, "the size of that access", shown)
		}
		e.followValue(a.argument(offsetArgument), 1, "the offset of that access", shown)
		e.followCall(a.step, 1, "that access", shown)
		if e.UsesMarker {
			e.followBounds(a.step, 1, shown)
		}
		e.Miscomputes = reason != "" && e.isWorkedOut(a.argument(offsetArgument))
		return true
	}
	return false
}

// whyStray returns the end of a sentence on why an access is at a wrong place, or "".
func (e *Explanation) whyStray(a access) string {
	x := e.recorded
	if a.Start < 0 || a.Start >= sfscore.DataEnd {
		return ""
	}
	if offset := a.argument(offsetArgument); offset != nil && a.End-a.Start == sfscore.LinkSize && table.Holds(a.Start) {
		// The entry of a block lies at twice its position.
		for _, term := range flowOf(offset).origin().inputs {
			isBlock := term.value > 1 && flowOf(term).disk() >= 0 || term.value%sfscore.LinkSize != 0
			if isBlock && a.Start-sfscore.TableOffset == term.value && !term.Expr.IsConstant() {
				e.MissesLinkSize = true
				return fmt.Sprintf("; it adds %d to the table's start, but each entry takes 2 bytes", term.value)
			}
		}
	}
	if !a.isWrite {
		return ""
	}
	// These callbacks leave an entry in its slot.
	subject := x.Before.Tree[x.Call.Path]
	slot := model.Extent{Start: subject.Entry, End: subject.Entry + sfscore.SlotSize}
	writesSlot := slices.ContainsFunc(e.accesses, func(other access) bool { return other.isWrite && other.Overlaps(slot) })
	isOwnData := x.Is(driver.Truncate, driver.Write) && slices.ContainsFunc(subject.Runs, a.Overlaps)
	looksLikeEntry := a.End-a.Start == sfscore.SlotSize || a.End-a.Start < sfscore.SlotSize && x.Before.Atlas().At(a.Start).Kind == sfscore.FieldSlot
	if x.Is(driver.Unlink, driver.Rmdir, driver.Truncate, driver.Write) && x.HarmsImage() && looksLikeEntry && !writesSlot && !isOwnData {
		return fmt.Sprintf(", but %s is in %s, at offset %d", x.Call.Path, x.Before.Atlas().At(slot.Start).Name(), slot.Start)
	}
	return ""
}

var table = model.Extent{Start: sfscore.TableOffset, End: sfscore.DataOffset}

// usesMarker reports whether an access is at the place that block END or EMPTY would have.
func (e *Explanation) usesMarker(a access) bool {
	first := int64(e.recorded.Before.Atlas().Blocks[0].Number)
	asBlock := (a.Start-sfscore.DataOffset)/sfscore.BlockSize + first
	asLink := (a.Start-sfscore.TableOffset)/sfscore.LinkSize + first
	return isMarker(asBlock) || isMarker(asLink) && a.End-a.Start == sfscore.LinkSize
}

func isMarker(value int64) bool { return value == 0xfffe || value == 0xffff }

// startAtStop starts at a crash, or at an error that the sanitizer has found.
func (e *Explanation) startAtStop() {
	if e.top == nil || e.top.last == nil {
		return
	}
	stop := e.recorded.Reply.Stop
	at := cmp.Or(e.top.openCall, e.top.last)
	action := "stopped here"
	if e.failure.Reply.Stop == nil { // a value that was never set can differ between runs
		action = "stopped here when sfsh made the call again"
	}
	shown := e.show(at, 1, action)
	for _, s := range append(slices.Clone(e.top.pending), at) {
		for _, input := range s.inputs {
			e.followInput(input, 1, "a value that the line uses", shown)
			e.UsesMarker = e.UsesMarker || s.Expr != nil && s.Expr.Op == csource.Index && isMarker(input.value)
		}
	}
	e.followCall(at, 1, "that access", shown)
	if e.recorded.Is(driver.Read) && len(e.callback.parameters) > 1 {
		e.OverrunsAnswer = stop.Writing && stop.Offset == e.callback.parameters[1].value+e.recorded.Call.Size
	}
	if e.OverrunsAnswer || e.UsesMarker {
		e.followBounds(at, 1, shown)
	}
	b := e.blockNear(stop.Offset)
	switch {
	case stop.Reason != driver.Sanitizer || b == nil:
	case b.freed != nil:
		e.blame(b.freed, strong, "freed that memory before", shown)
	case !b.Holds(stop.Offset) && !e.UsesMarker:
		copiesPath := len(e.callback.parameters) > 0 && at.library().Source > 0 && pointer(at.argument(at.library().Source)) == e.callback.parameters[0].value
		e.PathOverrunsArray = copiesPath && b.made.Kind == csource.Declare && !b.made.Statement.HasVariableLength
		made := e.blame(b.made, 1, fmt.Sprintf("makes that buffer, of %d bytes", b.End-b.Start), shown)
		for _, input := range b.made.inputs {
			e.followInput(input, toOperand, "the buffer's size", made)
		}
	}
}

// startAtHang starts at the loop that was still running, or at the lock that the driver waits for.
func (e *Explanation) startAtHang() {
	if e.top == nil {
		return
	}
	if call := e.top.openCall; call != nil && call.library().Effect == csource.Locks {
		e.startAtLock(call)
		return
	}
	e.IsEndless = e.recorded.StoppedBy(driver.Cycles)
	rounds := map[*csource.Site]int{}
	for _, s := range e.ownSteps() {
		rounds[s.Site]++
	}
	// Inner loops start anew in each round, so the outermost one that has made many rounds is the endless one.
	const many = 32
	loop := e.top.last
	for f := e.top; f != nil && f.last != nil; f = f.caller {
		for statement := f.last.Statement.Loop(); statement != nil; statement = statement.Parent.Loop() {
			if s := f.conditions[statement]; s != nil && rounds[s.Site] > many && e.roundsIn(s) > many {
				loop = s
			}
		}
	}
	if loop == nil {
		return
	}
	shown := e.show(loop, 1, "starts the loop that was still running")
	for _, input := range loop.inputs {
		e.followInput(input, 1, "whether the loop ends", shown)
	}
}

// roundsIn counts how often a loop's condition has been true in a row, in one call of its function.
func (e *Explanation) roundsIn(condition *step) (rounds int) {
	for _, s := range slices.Backward(e.ownSteps()) {
		if s.Site == condition.Site && s.frame == condition.frame {
			if s.value == 0 {
				break
			}
			rounds++
		}
	}
	return rounds
}

// startAtLock looks for the call that has taken a lock and never given it back.
func (e *Explanation) startAtLock(waiting *step) {
	shown := e.show(waiting, passing, "waits for a lock")
	var taken *step
	for _, s := range e.steps {
		isSameLock := s != waiting && pointer(s.argument(1)) == pointer(waiting.argument(1))
		switch effect := s.library().Effect; {
		case isSameLock && effect == csource.Locks:
			taken = s
		case isSameLock && effect == csource.Unlocks:
			taken = nil
		}
	}
	if taken == nil {
		return
	}
	e.Deadlocks = true
	after := e.blame(taken, 1, "has taken that lock, and no line has released it since", shown)
	for f, weight := taken.frame, oddity; f != nil; f, weight = f.caller, weight*toCall {
		if !isWrapper(f.function) && f.returned != nil {
			e.blame(f.returned, weight, "returns while the lock is still held", after)
		}
	}
}

// startAtLeak starts at the last memory or file that the callback has not given back.
func (e *Explanation) startAtLeak() {
	var kept *step
	for _, b := range e.blocks {
		if b.made.index >= e.start && b.made.Kind == csource.Result && b.freed == nil {
			kept = b.made
		}
	}
	action := "allocates memory that the call does not free"
	if e.recorded.Symptom == model.LeakedDescriptors {
		action = "opens a file that the call does not close"
		kept = e.last(func(s *step) bool {
			closes := func(other *step) bool {
				return other.library().Effect == csource.Closes && pointer(other.argument(1)) == s.value
			}
			return s.library().Effect == csource.Opens && !slices.ContainsFunc(e.steps[s.index:], closes)
		})
	}
	if kept == nil {
		return
	}
	shown := e.show(kept, 1, action)
	for f := kept.frame; f != nil; f = f.caller {
		e.blame(f.returned, toOperand, "returns without giving that back", shown)
	}
}

// startAtSharedState starts at what two calls at once would both use.
func (e *Explanation) startAtSharedState() {
	for _, s := range e.ownSteps() {
		if s.Kind == csource.Result && s.Expr.Callee() == "strtok" {
			e.certain = e.show(s, oddity, "calls strtok, which has one position for all threads; strtok_r has none")
			return
		}
	}
	isShared := func(address int64) bool {
		b := e.blockNear(address)
		isGiven := func(p *step) bool { return p.value <= address && address < p.value+driver.MaxTransfer }
		return (b == nil || !b.Holds(address)) && !slices.ContainsFunc(e.callback.parameters, isGiven)
	}
	for _, s := range e.ownSteps() {
		target := s
		if s.Kind == csource.Result && (s.library().Stores() || s.Expr.Callee() == "disk_read") && s.argument(1) != nil {
			target = s.argument(1)
			target.address = target.value
		} else if !isTarget(s) {
			continue
		}
		if isShared(target.address) {
			e.show(s, 1, "changes "+target.Text+", which all calls share")
			return
		}
	}
}
