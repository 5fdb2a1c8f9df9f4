package locate

import (
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/csource"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
)

// A step is one run of a site: one value that the driver has read, worked out, stored or tested.
type step struct {
	*csource.Site
	index                int // in the trace
	value, address, size int64
	frame                *frame

	inputs  []*step // the steps within its expression
	user    *step   // the step that has it as an input, or nil
	control *step   // the condition of the if or the loop around it, or nil
	passed  *step   // the step whose value it only hands on, or nil
	read    cell    // the first byte that it has read, or overwritten
}

// argument returns an argument of a call, counted from 1, or nil.
func (s *step) argument(n int) *step {
	for _, input := range s.inputs {
		if input.Argument == n {
			return input
		}
	}
	return nil
}

// root returns the outermost step of the expression that s is a part of.
func (s *step) root() *step {
	for s.user != nil {
		s = s.user
	}
	return s
}

func (s *step) library() csource.LibraryFunction {
	if s.Kind != csource.Result {
		return csource.LibraryFunction{}
	}
	return csource.Library(s.Expr.Callee())
}

// A frame is one call of one of the driver's functions.
type frame struct {
	function   *csource.Function
	caller     *frame
	depth      int
	call       *step // in the caller; nil for a callback
	parameters []*step
	returned   *step
	last       *step

	pending    []*step // these wait for the step that uses them
	conditions map[*csource.Statement]*step
	openCall   *step  // that it is making
	callee     *frame // that has just returned
}

// An access is a call of disk_read or disk_write.
type access struct {
	*step
	model.Extent
	isWrite bool
}

// The arguments of disk_read and disk_write.
const (
	bufferArgument = iota + 1
	sizeArgument
	offsetArgument
)

// A trace is the steps of a recorded trial, each linked to those that it depends on.
type trace struct {
	memory
	program *csource.Program
	steps   []*step
	spent   int
	// These are about the last callback.
	start    int // the index of its first step
	callback *frame
	accesses []access
	top      *frame // that was running when the driver was stopped, or nil
}

// newTrace reads the records of some callbacks.
func newTrace(program *csource.Program, callbacks []driver.Records) *trace {
	t := &trace{program: program, memory: memory{pages: map[int64]*page{}}}
	for _, records := range callbacks {
		t.top, t.accesses = nil, nil
		for r := range records.All() {
			t.add(r)
		}
	}
	if t.top != nil && t.top.openCall == nil {
		t.top.openCall = t.openCall(func(*csource.Site) bool { return true })
	}
	return t
}

// ownSteps returns the steps of the last callback.
func (t *trace) ownSteps() []*step { return t.steps[t.start:] }

// last returns the last step of the last callback that passes a test, or nil.
func (t *trace) last(test func(*step) bool) *step {
	for _, s := range slices.Backward(t.ownSteps()) {
		if !t.spend(1) {
			break
		}
		if test(s) {
			return s
		}
	}
	return nil
}

// spend counts some steps as looked at, and reports whether the walk may go on. So no trace, however long or deep, takes long.
func (t *trace) spend(steps int) bool {
	const most = 3_000_000
	t.spent += steps
	return t.spent <= most
}

func (t *trace) add(r driver.Record) {
	isSite := 0 < r.Site && r.Site < len(t.program.Sites)
	switch {
	case isSite && t.program.Sites[r.Site].Kind == csource.Enter:
		t.enter(t.program.Sites[r.Site].Statement.Function)
	case t.top == nil:
	case isSite:
		t.addValue(t.program.Sites[r.Site], r)
	case r.Site == driver.LeftFunction:
		if t.top.caller != nil {
			t.top.caller.callee = t.top
		}
		t.top = t.top.caller
	case r.Site == driver.ReadDisk || r.Site == driver.WroteDisk:
		t.addAccess(r)
	}
}

func (t *trace) enter(function *csource.Function) {
	f := &frame{function: function, caller: t.top, conditions: map[*csource.Statement]*step{}}
	// The records of main come before those of the first callback, and main never returns.
	if t.top == nil || t.top.function.Name == "main" {
		f.caller = nil
		t.callback, t.start, t.accesses = f, len(t.steps), nil
	} else {
		f.call = t.openCall(func(call *csource.Site) bool {
			return call.Expr.Callee() == function.Name || call.Expr.Args[0].Op != csource.Literal // through a pointer
		})
		t.top.openCall = f.call
		f.depth = t.top.depth + 1
	}
	t.top = f
}

// openCall makes the step of a call whose arguments are pending, if the call passes a test. Its record comes only when it returns.
func (t *trace) openCall(test func(*csource.Site) bool) *step {
	if len(t.top.pending) == 0 {
		return nil
	}
	call := t.top.pending[len(t.top.pending)-1].Parent
	if call.Kind != csource.Result || !test(call) {
		return nil
	}
	return t.newStep(call)
}

// newStep adds a step, and gives it its pending inputs.
func (t *trace) newStep(site *csource.Site) *step {
	f := t.top
	s := &step{Site: site, index: len(t.steps), frame: f, control: f.conditions[site.Statement.Parent]}
	first := len(f.pending)
	for first > 0 && f.pending[first-1].Parent == site {
		first--
		f.pending[first].user = s
	}
	s.inputs = slices.Clone(f.pending[first:])
	f.pending = f.pending[:first]
	f.last = s
	t.steps = append(t.steps, s)
	return s
}

func (t *trace) addAccess(r driver.Record) {
	call := t.openCall(func(*csource.Site) bool { return true })
	if call == nil {
		return
	}
	t.top.openCall = call
	a := access{call, model.Extent{Start: r.Value, End: r.Value + r.Size}, r.Site == driver.WroteDisk}
	t.accesses = append(t.accesses, a)
	if a.isWrite {
		t.copy(call, diskAddress+a.Start, r.Address, r.Size)
	} else {
		t.copy(call, r.Address, diskAddress+a.Start, r.Size)
	}
}

func (t *trace) addValue(site *csource.Site, r driver.Record) {
	f := t.top
	s := f.openCall
	if s == nil || s.Site != site {
		s = t.newStep(site)
	}
	f.openCall = nil
	s.value, s.address, s.size = r.Value, r.Address, r.Size
	if site.PassesOn() {
		s.passed = passedInput(s)
	}
	switch site.Kind {
	case csource.Load, csource.Target, csource.String:
		s.read = t.cellAt(s.address)
	case csource.Parameter:
		f.parameters = append(f.parameters, s)
		if f.call != nil {
			s.passed = f.call.argument(site.Argument)
		}
		t.store(s, s)
	case csource.Declare:
		t.blocks = append(t.blocks, &block{Extent: model.Extent{Start: s.address, End: s.address + s.size}, made: s})
		t.store(s, s)
	case csource.Store:
		if i := slices.IndexFunc(s.inputs, isTarget); i >= 0 {
			t.store(s, s.inputs[i])
		}
	case csource.Result:
		t.finishCall(s)
	case csource.Jump:
		if site.Statement.Kind == csource.Return {
			f.returned = s
		}
	}
	if site.Parent != nil {
		f.pending = append(f.pending, s)
	} else if site.InCondition() {
		f.conditions[site.Statement] = s
	}
}

func isTarget(s *step) bool { return s.Kind == csource.Target }

// passedInput returns the input whose value a step hands on, or nil.
func passedInput(s *step) *step {
	for _, input := range slices.Backward(s.inputs) {
		isMask := s.Expr.Is("&") && input.Expr == s.Expr.Args[1]
		if !isTarget(input) && !isMask {
			return input
		}
	}
	return nil
}

func (t *trace) finishCall(s *step) {
	callee := t.top.callee
	t.top.callee = nil
	if callee == nil {
		t.applyLibraryCall(s)
		return
	}
	callee.call = s
	s.passed = callee.returned
	if s.passed != nil && s.Parent == nil { // the hook of a result that is not used knows no value
		s.value = s.passed.value
	}
}
