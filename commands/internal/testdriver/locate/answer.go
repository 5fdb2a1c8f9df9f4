package locate

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"syscall"

	"github.com/sfsh-dev/sfsh/commands/internal/pattern"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/csource"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// startAtAnswer starts at the part of the answer that is wrong.
func (e *Explanation) startAtAnswer() {
	x := e.recorded
	switch x.Symptom {
	case model.WrongData:
		e.startAtBuffer()
	case model.WrongEntry:
		field := "st_mode"
		if x.Reply.IsFile && !x.Before.Tree[x.Call.Path].IsDir {
			field = "st_size"
		}
		s := e.last(func(s *step) bool { return isTarget(s) && s.Expr.Text == field && s.user != nil })
		if s == nil {
			e.show(e.callback.returned, 1, "returns, and no line has set "+field)
			return
		}
		e.followValue(s.user, 1, field, e.show(s.user, passing, "sets "+field))
		e.Miscomputes = field == "st_size" && e.isWorkedOut(s.user)
	case model.WrongNames, model.EndlessNames:
		e.startAtNames()
	default:
		e.startAtResult()
	}
}

func (e *Explanation) startAtResult() {
	x, returned := e.recorded, e.callback.returned
	if returned == nil {
		return
	}
	shown := e.show(returned, passing, "returns "+model.ResultName(int(returned.value)))
	origin := flowOf(returned).origin()
	isRightChoice := x.Symptom == model.WrongErrno || x.Symptom == model.WrongStep || x.Symptom == model.WrongCount && x.Is(driver.Write)
	switch {
	case isRightChoice && origin.Expr.IsConstant():
		e.certain = e.blame(origin, oddity, "gives the result", shown)
	case x.Symptom == model.WrongSuccess, x.Reply.Result == -int(syscall.ENOENT): // the lookup decides these
		e.followValue(returned, passing, "the result", shown)
	default:
		e.followValue(returned, 1, "the result", shown)
	}
	switch {
	case x.Symptom != model.WrongRefusal:
	case x.Reply.Result == -int(syscall.ENOSPC):
		e.followSearch(e.lastTested(), 1, "the free room")
	case x.Reply.Result == -int(syscall.ENOTEMPTY):
		e.followSearch(e.lastTested(), 1, "that slot")
	case x.Reply.Result != -int(syscall.ENAMETOOLONG):
		e.followLookup()
	}
}

// startAtBuffer starts at the first wrong byte that read has put into its buffer.
func (e *Explanation) startAtBuffer() {
	x := e.recorded
	if len(e.callback.parameters) < 2 {
		return
	}
	name := func(offset int64) string { return x.Before.DescribeAccess(driver.Access{Offset: offset, Size: 1}) }
	wrong := int64(pattern.FirstDifference(x.Reply.Buffer, x.WantData()))
	right := x.Before.Tree[x.Call.Path].OffsetOf(x.Call.Offset + wrong)
	f := flowInto(e.cellAt(e.callback.parameters[1].value + wrong))
	action := fmt.Sprintf("filled byte %d of the buffer", wrong)
	if f.disk() >= 0 {
		action += fmt.Sprintf(" from offset %d (%s), but that byte lies at offset %d (%s)", f.disk(), name(f.disk()), right, name(right))
	}
	if len(f.steps) == 0 || f.steps[0].index < e.start {
		action = fmt.Sprintf("makes the last read of data, and no line filled byte %d of the buffer", wrong)
		f.steps = nil
		for _, a := range e.accesses {
			if a.Start >= sfscore.DataOffset {
				f.steps = []*step{a.step}
			}
		}
	}
	for _, s := range f.steps {
		shown := e.show(s, 1, action)
		for _, input := range s.inputs {
			e.followInput(input, 1, "an argument of that read", shown)
		}
		e.followCall(s, 1, "that read", shown)
		action = "reads those bytes"
	}
}

func (e *Explanation) startAtNames() {
	x := e.recorded
	missing, _ := x.NameErrors()
	if len(missing) > 0 {
		e.followSearch(x.Before.Tree[path.Join(x.Call.Path, missing[0])].Entry, 1, slotOf(missing[0]))
		return
	}
	filler := e.last(func(s *step) bool {
		return s.Kind == csource.Result && s.Expr.Args[0].Op != csource.Literal && s.passed == nil
	})
	shown := e.show(filler, 1, "gives the names")
	e.followCall(filler, strong, "that call", shown)
	if filler != nil && filler.argument(2) != nil {
		name := flowInto(e.cellAt(filler.argument(2).value))
		e.followFlow(name, toOperand, "the name", shown)
		if name.disk() >= 0 && !x.Before.SlotsOf(x.Call.Path).Holds(name.disk()) {
			e.followValue(name.origin().argument(offsetArgument), strong, "where those names are read", shown)
		}
	}
}

// followMissedRefusal blames the check that should have made the call fail.
func (e *Explanation) followMissedRefusal() {
	x := e.recorded
	if x.Reply.Stop == nil && x.Reply.Result < 0 {
		return
	}
	if i := slices.IndexFunc(e.accesses, func(a access) bool { return a.isWrite }); i >= 0 {
		e.followGuards(e.accesses[i].step, 1, e.shows)
	} else if x.Reply.Stop != nil && e.shows != nil {
		e.followGuards(e.shows.step, 1, e.shows)
	}
	subject := cmp.Or(x.Call.Target, x.Call.Path)
	switch x.Refusal {
	case syscall.ENOENT:
		if offset := e.lastTested(); offset >= 0 {
			e.followChoice(offset, oddity, e.shows)
		}
	case syscall.ENOTEMPTY:
		child := path.Join(subject, x.Before.Names(subject)[0])
		e.followSearch(x.Before.Tree[child].Entry, strong, slotOf(child))
	case syscall.ENAMETOOLONG:
		length := int64(len(path.Base(subject)))
		check := e.last(func(s *step) bool {
			return s.Kind == csource.Test && slices.ContainsFunc(s.inputs, func(input *step) bool { return input.value == length && !input.Expr.IsConstant() })
		})
		e.followCondition(check, strong, "whether the name is too long", e.shows)
	case syscall.ENOSPC:
		// A search has given up, and its caller goes on.
		failed := e.last(func(s *step) bool {
			if s.Kind != csource.Result || s.passed == nil {
				return false
			}
			origin := flowOf(s).origin()
			before := e.steps[max(origin.index-1, 0)]
			followsSearch := before.Statement.Kind == csource.Loop && before.value == 0 && origin.Statement.Kind == csource.Return
			return origin.Expr.IsConstant() && (s.value < 0 || isMarker(s.value) || followsSearch) && s.value != -int64(syscall.ENOENT)
		})
		e.blame(failed, strong, "finds nothing free, but the call continues", e.shows)
		if failed == nil {
			e.followSearch(e.lastTested(), near, "the last place that it searches")
		}
	}
}

// followLookup blames the search for the first part of the path that the driver has not got past.
func (e *Explanation) followLookup() {
	x := e.recorded
	needed := x.Call.Path
	if !x.Before.Has(needed) {
		needed = path.Dir(needed)
	}
	if needed != "/" && !e.followUnreadDirectory() {
		e.followSearch(x.Before.Tree[needed].Entry, strong, slotOf(needed))
	}
}

// followUnreadDirectory looks for a directory on the path that the driver has never read, and reports whether there is one.
func (e *Explanation) followUnreadDirectory() bool {
	x := e.recorded
	isRead := func(dir string) bool {
		return slices.ContainsFunc(e.accesses, func(a access) bool { return !a.isWrite && a.Overlaps(x.Before.SlotsOf(dir)) })
	}
	needed := path.Dir(x.Call.Path)
	if x.Is(driver.Readdir) {
		needed = x.Call.Path
	}
	if isRead(needed) || !isRead("/") {
		return false
	}
	for !isRead(path.Dir(needed)) {
		needed = path.Dir(needed)
	}
	// The driver has missed the directory's entry, has stopped at it, or has gone from there to a wrong place.
	entry := x.Before.Tree[needed].Entry
	test := e.lastTestOf(model.Extent{Start: entry, End: entry + sfscore.FirstBlockOffset})
	next := slices.IndexFunc(e.accesses, func(a access) bool {
		return test != nil && a.index > test.index && !a.isWrite && !table.Holds(a.Start) && a.Start != entry+sfscore.SlotSize
	})
	if next >= 0 {
		read := e.accesses[next]
		shown := e.show(read.step, near, e.describeAccess(read)+fmt.Sprintf(", but %s lies at offset %d", needed, x.Before.SlotsOf(needed).Start))
		e.followValue(read.argument(offsetArgument), strong, "the offset of that read", shown)
		e.followCall(read.step, strong, "that read", shown)
		return true
	}
	if isFound := test != nil && e.lastTested()-entry < sfscore.SlotSize && e.lastTested() >= entry; !isFound {
		e.followSearch(entry, strong, slotOf(needed))
		return true
	}
	shown := e.show(test, near, "finds "+needed+", and no line then reads that directory")
	for s, weight := test, strong; s != nil; s, weight = s.frame.call, weight*toOperand {
		e.followLoopEnd(s, weight, shown)
		if end := s.frame.returned; end != nil && end.index > s.index {
			e.followCondition(end.control, weight, "where the lookup ends", e.blame(end, weight*near, "ends the lookup", shown))
		}
	}
	return true
}

// followSearch blames the condition that has tested the slot or table entry at an offset. If none has, it blames
// what ended the search before that, or what sent it elsewhere.
func (e *Explanation) followSearch(offset int64, weight float64, what string) {
	if offset < 0 {
		return
	}
	x := e.recorded
	field := x.Before.Atlas().At(offset)
	if test := e.lastTestOf(model.Extent{Start: field.Offset, End: field.Offset + field.Size}); test != nil {
		shown := e.show(test, weight, "tests "+field.Name())
		e.followCondition(test, weight, "about "+what, shown)
		e.followLoopEnd(test, weight*toCondition, shown)
		return
	}
	var read access
	for _, a := range e.accesses {
		if !a.isWrite && !table.Holds(a.Start) {
			read = a
		}
	}
	const action = "makes the last read of slots, and no line tests %s, at offset %d"
	shown := e.show(read.step, weight*passing, fmt.Sprintf(action, what, field.Offset))
	if field.Kind != sfscore.FieldSlot || read.step == nil {
		return
	}
	slots := x.Before.SlotsOf(field.Dir.Path())
	if test := e.lastTestOf(slots); test != nil || slots.Overlaps(read.Extent) {
		missesEntry := x.Symptom == model.WrongNames || x.Reply.Result == -int(syscall.ENOENT) || x.Refusal == syscall.ENOTEMPTY
		if last := e.lastTested(); missesEntry && slots.Holds(last) && last < field.Offset {
			e.SearchEnd = x.Before.Atlas().At(last).Offset
		}
		e.followValue(read.argument(sizeArgument), weight*toOperand, "the size of that read", shown)
		e.followLoopEnd(cmp.Or(test, read.step), weight, shown)
		return
	}
	if !x.Before.SlotsOf(path.Dir(field.Dir.Path())).Overlaps(read.Extent) { // a read of the parent is right
		e.followValue(read.argument(offsetArgument), weight, "the offset of that read", shown)
	}
}

// followLoopEnd blames what has ended the innermost loop that a step runs in: its condition, or a jump out of it.
func (e *Explanation) followLoopEnd(s *step, weight float64, after *suspect) {
	for s.Statement.Loop() == nil && s.frame.call != nil {
		s = s.frame.call
	}
	if s.Statement.Loop() == nil {
		return
	}
	if !e.spend(len(e.steps) - s.index) {
		return
	}
	end := s
	for _, later := range e.steps[s.index:] {
		if later.frame == s.frame && later.user == nil && later.Statement.Within(s.Statement.Loop()) {
			end = later
		}
	}
	if end.Kind == csource.Jump {
		after = e.blame(end, weight, "ends the loop", after)
		end = end.control
	}
	if end != nil && end.Kind == csource.Test {
		e.followCondition(end, weight, "when the loop ends", after)
	}
}

// followChoice blames what has led the driver to the wrong slot or block at an offset.
func (e *Explanation) followChoice(offset int64, weight float64, after *suspect) {
	field := e.recorded.Before.Atlas().At(offset)
	if field.Kind != sfscore.FieldSlot {
		return
	}
	name := model.Extent{Start: field.Offset, End: field.Offset + sfscore.FirstBlockOffset}
	comparison := e.last(func(s *step) bool {
		return s.Kind == csource.String && s.isTested() && len(s.user.library().Strings) == 2 && name.Holds(contentOf(s).disk())
	})
	e.followCondition(cmp.Or(conditionOf(comparison), e.lastTestOf(name)), weight, "to use "+field.Name(), after)
}

// lastTestOf returns the last condition that has used some bytes of the image, or nil.
func (e *Explanation) lastTestOf(extent model.Extent) *step {
	return conditionOf(e.last(func(s *step) bool { return s.isTested() && extent.Holds(contentOf(s).disk()) }))
}

// conditionOf returns the whole condition that a step is a part of, or nil. s may be nil.
func conditionOf(s *step) *step {
	for s != nil && (s.Kind != csource.Test || s.user != nil && s.user.Kind == csource.Test) {
		s = s.user
	}
	return s
}

// lastTested returns the offset of the last name or table entry that a condition has used, or -1.
func (e *Explanation) lastTested() int64 {
	s := e.last(func(s *step) bool {
		if !s.isTested() {
			return false
		}
		offset := contentOf(s).disk()
		return table.Holds(offset) || offset >= 0 && (offset-sfscore.RootOffset)%sfscore.SlotSize < sfscore.FirstBlockOffset
	})
	if s == nil {
		return -1
	}
	return contentOf(s).disk()
}

// isTested reports whether a step reads memory for a condition.
func (s *step) isTested() bool {
	return (s.Kind == csource.String || s.Kind == csource.Load && s.size > 0) && conditionOf(s) != nil
}

// needs reports whether a right driver reads a byte of the image for the call.
func (e *Explanation) needs(offset int64) bool {
	x := e.recorded
	if table.Holds(offset) {
		return true
	}
	for _, whole := range []string{x.Call.Path, cmp.Or(x.Call.Target, "/")} {
		for p := whole; p != "/"; p = path.Dir(p) {
			if n, found := x.Before.Tree[p]; found && n.Entry <= offset && offset < n.Entry+sfscore.SlotSize {
				return true
			}
		}
	}
	return slices.ContainsFunc(x.Before.Tree[x.Call.Path].Runs, func(run model.Extent) bool { return run.Holds(offset) })
}

// isWorkedOut reports whether a step's value comes from arithmetic.
func (e *Explanation) isWorkedOut(s *step) bool {
	return s != nil && flowOf(s).origin().Kind == csource.Compute && len(flowOf(s).origin().inputs) > 0
}

func slotOf(name string) string { return fmt.Sprintf("the slot of %q", name) }
