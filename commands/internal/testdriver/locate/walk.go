package locate

import (
	"slices"
	"syscall"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/csource"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// A suspect is a step that has a part in a failure. Its weight is 1 at the first wrong step, and falls on the way back from there.
type suspect struct {
	*step
	weight float64
	action string   // what the step has done, for people
	after  *suspect // the one that has led to it, or nil
}

// The weights that a walk can start with, beside 1.
const (
	near   = 0.75 // a step that only stands beside the wrong one, or shows it
	strong = 1.3  // a step that had to decide otherwise
	oddity = 2.0  // a step that is wrong in any driver, such as the use of a value that was never set
)

// By these factors the weight falls from a step to one that it depends on.
const (
	toOperand   = 0.7  // a value that it is worked out from
	toAddress   = 0.5  // a value that says where it reads or stores
	toCondition = 0.55 // the condition that lets it run
	toChoice    = 0.9  // the same for a constant, which cannot be worked out wrongly, only chosen wrongly
	toCall      = 0.5  // the call of its function
	passing     = 0.55 // a line that only hands the value on

	lightest = 0.1 // a walk ends below this weight
)

// blame makes a step a suspect. A wrapper hands most of the blame to its caller.
func (e *Explanation) blame(s *step, weight float64, action string, after *suspect) *suspect {
	found := &suspect{s, weight, action, after}
	for next := found; next.step != nil && next.weight >= lightest; {
		toCaller := next.weight * toCall
		if next.frame.call != nil && isWrapper(next.frame.function) && next.Kind != csource.Test {
			toCaller = next.weight
			next.weight *= passing
		}
		if known := e.suspects[next.location()]; known == nil || known.weight < next.weight {
			e.suspects[next.location()] = next
		}
		next = &suspect{next.frame.call, toCaller, "calls " + next.frame.function.Name, next}
	}
	return found
}

// isWrapper reports whether a function always does the same few things.
func isWrapper(f *csource.Function) bool {
	return !slices.ContainsFunc(f.Statements, func(s *csource.Statement) bool { return s.Parent != nil })
}

func (s *step) location() driver.Location {
	return driver.Location{File: s.Statement.File, Line: s.Line, Function: s.Statement.Function.Name}
}

// visit reports whether a walk goes on from a step, which may be nil. It does so only with more weight than before.
func (e *Explanation) visit(s *step, weight float64) bool {
	if s == nil || weight < lightest || e.visited[s] >= weight || !e.spend(1) {
		return false
	}
	e.visited[s] = weight
	return true
}

// followValue blames all that a step's value comes from. what names that value for people.
func (e *Explanation) followValue(s *step, weight float64, what string, after *suspect) {
	if e.visit(s, weight) {
		e.followFlow(flowOf(s), weight, what, after)
	}
}

func (e *Explanation) followFlow(f flow, weight float64, what string, after *suspect) {
	if len(f.steps) == 0 {
		return
	}
	isRight := f.disk() >= 0 && e.needs(f.disk())
	for _, s := range f.steps[:len(f.steps)-1] {
		own := passing
		if s.Kind == csource.Result && s.passed != nil && !isWrapper(s.passed.frame.function) {
			own = 1 // the caller decides what to make of a result
		}
		after = e.blame(s, weight*own, "passes on "+what, after)
		if s.Kind == csource.Store || s.Kind == csource.Jump {
			e.followCondition(s.control, weight*passing*toCondition, what, after)
		}
		for _, input := range s.inputs {
			if input != s.passed && !isRight {
				e.followInput(input, weight*toAddress, what, after)
			}
		}
	}
	e.noteOddities(f, after)
	origin := f.origin()
	if isRight || f.disk() < 0 && f.end.address != 0 || origin.Kind == csource.Parameter {
		return // the value is one that the driver was given
	}
	if e.recorded.Refusal == syscall.ENOSPC && origin.Expr.IsConstant() && (origin.value < 0 || isMarker(origin.value)) && f.steps[0].isOperand() {
		e.blame(f.steps[0], strong, "goes on with "+e.format(origin)+", which says that nothing is free", after)
		return
	}
	own := weight
	if origin.Expr.IsConstant() && origin.control != nil && origin.control.Statement.Kind != csource.Loop {
		own *= near
	}
	after = e.blame(origin, own, "gives "+what, after)
	if f.disk() >= 0 {
		e.followChoice(f.disk(), weight, after)
	}
	for _, input := range origin.inputs {
		e.followInput(input, weight*toOperand, what, after)
	}
	toControl := toCondition
	if len(origin.inputs) == 0 {
		toControl = toChoice
	}
	e.followCondition(origin.control, weight*toControl, what, after)
}

// followInput follows an operand, an argument, or the address of a target.
func (e *Explanation) followInput(s *step, weight float64, what string, after *suspect) {
	switch {
	case s.Kind == csource.Target && s.user != nil && s.user.Expr.Is("="):
		for _, input := range s.inputs {
			e.followInput(input, weight, what, after)
		}
	case s.Kind == csource.Test:
		e.followCondition(s, weight, what, after)
	case s.Expr.IsConstant():
	default:
		if s.Kind == csource.String && weight >= lightest {
			e.followFlow(contentOf(s), weight, "the text of "+s.Text, after)
		}
		e.followValue(s, weight, nameOf(s, what), after)
	}
}

// nameOf returns words for the value of a step that is a part of what.
func nameOf(s *step, what string) string {
	const longest = 24
	if (s.Kind == csource.Load || s.Kind == csource.Target) && len(s.Text) <= longest {
		return "the value of " + s.Text
	}
	return what
}

// followCondition blames a condition, and all that its value comes from.
func (e *Explanation) followCondition(s *step, weight float64, what string, after *suspect) {
	if !e.visit(s, weight) {
		return
	}
	after = e.blame(s, weight, "tests a condition that decides "+what, after)
	for _, input := range s.inputs {
		toInput := toOperand
		if input.Kind == csource.Test || input.Kind == csource.Result && input.passed != nil { // it only takes over another decision
			toInput = 1
		}
		e.followInput(input, weight*toInput, what, after)
	}
	if s.user == nil {
		e.followCondition(s.control, weight*toCondition, what, after)
	}
}

// followCall blames a step that has done harm, and the conditions that let it run, also in its callers.
func (e *Explanation) followCall(s *step, weight float64, what string, after *suspect) {
	for ; s != nil && weight >= lightest; s = s.frame.call {
		e.followCondition(s.control, weight*toCondition, "whether "+what+" is made", after)
		if !isWrapper(s.frame.function) {
			weight *= toCall
		}
	}
}

// isOperand reports whether a step's value is used in arithmetic.
func (s *step) isOperand() bool { return s.user != nil && s.user.Expr.Is("+", "*") }

// followBounds blames what decides how many rounds the loops around a step make, also in its callers.
func (e *Explanation) followBounds(s *step, weight float64, after *suspect) {
	for ; s != nil; s = s.frame.call {
		for loop := s.Statement.Loop(); loop != nil; loop = loop.Parent.Loop() {
			if condition := s.frame.conditions[loop]; condition != nil {
				e.followBound(condition, weight, e.blame(condition, weight*toOperand, "decides how many rounds the loop makes", after))
			}
		}
	}
}

// followBound follows the values in a loop's condition that were worked out before the loop.
func (e *Explanation) followBound(s *step, weight float64, after *suspect) {
	if s.Kind != csource.Load && !isTarget(s) {
		for _, input := range s.inputs {
			e.followBound(input, weight, after)
		}
		return
	}
	start := s
	for origin := flowOf(start).origin(); origin.isCounting(); origin = flowOf(start).origin() { // back to before it was counted down
		start = origin.counter()
	}
	if origin := flowOf(start).origin(); !origin.Statement.Within(s.Statement) && !origin.Expr.IsConstant() {
		e.followValue(start, weight, nameOf(s, "the loop's bound"), after)
	}
}

// isCounting reports whether a step adds to a variable in a loop, or takes from it.
func (s *step) isCounting() bool { return s.Statement.Loop() != nil && s.counter() != nil }

// counter returns the step that reads the old value in "n++", "n -= k" or "n = n + k", or nil.
func (s *step) counter() *step {
	if s.user != nil && s.user.Expr.Is("=") && s.Expr.Is("+", "-") {
		for _, input := range s.inputs {
			if input.Kind == csource.Load && slices.ContainsFunc(s.user.inputs, func(t *step) bool { return isTarget(t) && t.address == input.address }) {
				return input
			}
		}
	}
	if i := slices.IndexFunc(s.inputs, isTarget); i >= 0 && !s.Expr.Is("=") {
		return s.inputs[i]
	}
	return nil
}

// followGuards blames the last condition before a step, in its own function and in each caller. One of them had to stop the call.
func (e *Explanation) followGuards(s *step, weight float64, after *suspect) {
	for ; s != nil; s = s.frame.call {
		guard := e.last(func(test *step) bool {
			return test.Kind == csource.Test && test.frame == s.frame && test.index < s.index
		})
		e.followCondition(guard, weight, "whether the call goes on", after)
	}
}

// noteOddities blames the steps of a flow that use an unset value, lose high bits, or use what an earlier call has stored.
func (e *Explanation) noteOddities(f flow, after *suspect) {
	use := f.steps[0]
	if s := f.narrowing(); s != nil {
		e.Narrows = true
		e.certain = e.blame(s, oddity, "stores "+e.format(s.passed)+" in a type that is too small for it", after)
	}
	if f.isUnset() && use.Kind != csource.Target {
		e.UsesUnset = true
		after = e.blame(use, oddity, "uses a value that was never set", after)
		e.blame(f.origin(), oddity*passing, "makes that variable or memory, and gives it no value", after)
	}
	if e.UsesMarker && isMarker(use.value) && f.disk() >= 0 {
		read := f.origin()
		if now := e.cellAt(diskAddress + f.disk()); now.write != nil && now.step.index > read.index {
			load := f.steps[slices.IndexFunc(f.steps, func(s *step) bool { return s.Kind == csource.Load && s.Expr.Op != csource.Variable || s == read })]
			e.blame(load, oddity, "uses a copy from the disk that is out of date", after)
		}
	}
	isStale := func(s *step) bool { return s.index < e.start && s.frame.function.Name != "main" }
	if i := slices.IndexFunc(f.steps, isStale); i > 0 && f.steps[i].Expr.Callee() != "disk_write" && comesFromDisk(f.steps[i]) {
		e.RemembersDisk = true
		after = e.blame(f.steps[i-1], oddity, "uses a value that an earlier call has stored", after)
		e.blame(f.steps[i], oddity*passing, "stored that value in the earlier call", after)
	}
}

// comesFromDisk reports whether a step's value was read from the image, or worked out from such values.
func comesFromDisk(s *step) bool {
	seen := map[*step]bool{}
	var search func(*step) bool
	search = func(s *step) bool {
		if seen[s] {
			return false
		}
		seen[s] = true
		f := flowOf(s)
		isRead := f.disk() >= 0 || slices.ContainsFunc(f.steps, func(s *step) bool { return s.Expr.Callee() == "disk_read" })
		return isRead || slices.ContainsFunc(f.origin().inputs, search)
	}
	return search(s)
}
