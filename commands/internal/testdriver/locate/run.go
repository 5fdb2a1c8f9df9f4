package locate

import (
	"cmp"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/csource"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/trial"
)

// A Run is the statements that ran in the callback at fault.
type Run struct {
	*Code
	Callback *csource.Function    // it has no statements if it is not known
	Ran      []*csource.Statement // each once, in the order of their last runs
	called   driver.Callback
	hasRun   map[*csource.Statement]bool
	looping  []*csource.Statement // those that still ran when a hang was ended
}

// RunOf returns the statements that ran in a failure.
func (c *Code) RunOf(f *trial.Failure) *Run {
	step := f.Culprit()
	r := &Run{Code: c, called: f.Call.Callback, hasRun: map[*csource.Statement]bool{}}
	r.Callback = cmp.Or(c.Functions[step.Definition.Top().Function], new(csource.Function))
	for _, index := range slices.Backward(step.Lines) {
		for _, s := range slices.Backward(c.atLine[c.driver.Lines()[index].Location]) {
			if !r.hasRun[s] && !c.liesAhead(s, f.Reply.Stop) {
				r.hasRun[s] = true
				r.Ran = append(r.Ran, s)
			}
		}
	}
	slices.Reverse(r.Ran)
	for _, s := range r.Ran { // a lone break or continue has no code of its own on some compilers
		for _, inner := range s.Function.Statements {
			if inner.Parent == s && inner.Expr == nil && inner.Kind != csource.Declaration && c.indexes[inner] == nil {
				r.Ran = append(r.Ran, inner)
			}
		}
	}
	for _, index := range step.Looping {
		r.looping = append(r.looping, c.atLine[c.driver.Lines()[index].Location]...)
	}
	return r
}

// liesAhead reports whether the driver stopped before it got to a statement. The lines that ran are
// known by basic blocks, and a stop leaves the rest of a block undone in each function that was running.
func (c *Code) liesAhead(s *csource.Statement, stop *driver.Stop) bool {
	if stop == nil {
		return false
	}
	for _, frame := range stop.Stack {
		if at := c.atLine[frame]; len(at) > 0 && at[0].Function == s.Function {
			return s.Line > frame.Line && sharedLoop(s, at[0]) == nil
		}
	}
	return false
}

// sharedLoop returns the innermost loop that holds two statements, or nil.
func sharedLoop(a, b *csource.Statement) *csource.Statement {
	loop := a.Loop()
	for loop != nil && !b.Within(loop) {
		loop = loop.Parent.Loop()
	}
	return loop
}

// Last returns the statement that ran last among those that pass a test.
func (r *Run) Last(test func(*csource.Statement) bool) Step {
	for _, s := range slices.Backward(r.Ran) {
		if test(s) {
			return Step{Statement: s, Value: s.Expr}
		}
	}
	return Step{}
}

// LastWith returns the expression that ran last among those that pass a test.
func (r *Run) LastWith(test func(*csource.Expr) bool) Step {
	return r.Last(func(s *csource.Statement) bool { return s.Expr.Has(test) }).Part(test)
}

// Return returns the return by which a function last ended.
func (r *Run) Return(f *csource.Function) Step {
	return r.Last(func(s *csource.Statement) bool { return s.Function == f && s.Kind == csource.Return })
}

// At returns the statement at the top of a stack. Of several in one line, it prefers one that calls one of some functions.
func (r *Run) At(stack driver.Stack, functions ...string) Step {
	var found Step
	for _, s := range r.atLine[stack.Top()] {
		if call := s.Expr.CallOf(functions...); call != nil {
			return Step{Statement: s, Value: call, Callers: stack[1:]}
		}
		found = Step{Statement: s, Value: s.Expr, Callers: stack[1:]}
	}
	return found
}

// Caller returns the call of the function that a step lies in. If the step has no callers, it is the last such call.
func (r *Run) Caller(s Step) Step {
	switch {
	case s.Statement == nil:
		return s
	case len(s.Callers) > 0:
		return r.At(s.Callers, s.Function.Name)
	}
	return r.LastWith(func(e *csource.Expr) bool { return e.Callee() == s.Function.Name })
}

// Outside leaves the helpers that only do in one step what their parameters say, and returns the call that decides.
func (r *Run) Outside(s Step) Step {
	isOwn := func(e *csource.Expr) bool {
		return e.Op == csource.Variable && !slices.Contains(s.Function.Parameters, e.Text)
	}
	for s.Statement != nil && len(s.Callers) > 0 && s.Loop() == nil && !s.Expr.Has(isOwn) {
		s = r.Caller(s)
	}
	return s
}

// LoopAround returns the innermost loop that a step runs in. That can lie in a caller.
func (r *Run) LoopAround(s Step) Step {
	for s.Statement != nil && s.Loop() == nil && len(s.Callers) > 0 {
		s = r.Caller(s)
	}
	return s.To(s.Loop())
}

// Next returns the first statement that ran below a step and its body, in the same function.
func (r *Run) Next(s Step) Step {
	if s.Statement == nil {
		return s
	}
	for _, next := range s.Function.Statements {
		if r.hasRun[next] && s.Precedes(next) && !next.Within(s.Statement) {
			return s.To(next)
		}
	}
	return Step{}
}

// EndlessLoop returns the innermost loop that holds all that still ran. So it is the same wherever the driver was stopped.
func (r *Run) EndlessLoop(stop driver.Stack) Step {
	for i := range slices.Backward(stop) {
		frame := r.At(stop[i:])
		loop, repeats := frame.Loop(), false
		for _, s := range r.looping {
			if loop != nil && s.Function == loop.Function {
				loop = sharedLoop(loop, s)
				repeats = true
			}
		}
		if loop != nil && repeats {
			return frame.To(loop)
		}
	}
	return Step{}
}
