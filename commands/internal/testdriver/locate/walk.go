package locate

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/csource"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// A Step is a value on the way back from a failure. It is zero if there is none, and every method takes that too.
type Step struct {
	*csource.Statement
	// Value is the part of the statement that is followed. It is nil for a declaration without a value.
	Value   *csource.Expr
	Callers driver.Stack // as far as they are known
	fields  []string     // if there are any, only these matter of a struct
}

// To returns another statement of the same function, which may be nil.
func (s Step) To(other *csource.Statement) Step {
	if other == nil {
		return Step{}
	}
	return Step{Statement: other, Value: other.Expr, Callers: s.Callers}
}

// With returns the step with another part of its statement as the value, of which perhaps only some fields matter.
func (s Step) With(value *csource.Expr, fields ...string) Step {
	s.Value = value
	s.fields = fields
	return s
}

// Part narrows the value to its first part that passes a test.
func (s Step) Part(test func(*csource.Expr) bool) Step {
	for part := range s.Value.All() {
		if test(part) {
			return s.With(part)
		}
	}
	return Step{}
}

// Or returns s if there is such a step, and otherwise other.
func (s Step) Or(other Step) Step {
	if s.Statement == nil {
		return other
	}
	return s
}

// Stack returns the step's line and its callers.
func (s Step) Stack() driver.Stack {
	if s.Statement == nil {
		return nil
	}
	return append(driver.Stack{{File: s.File, Line: s.Line, Function: s.Function.Name}}, s.Callers...)
}

// Does returns the step as the place of an action.
func (s Step) Does(action string) Place { return Place{Stack: s.Stack(), Action: action} }

// A Walk is a value and all that it comes from, the nearest first.
type Walk []Step

// Find returns the nearest step that passes a test.
func (w Walk) Find(test func(Step) bool) Step {
	if i := slices.IndexFunc(w, test); i >= 0 {
		return w[i]
	}
	return Step{}
}

// FindPart returns the nearest expression that passes a test.
func (w Walk) FindPart(test func(*csource.Expr) bool) Step {
	return w.Find(func(s Step) bool { return s.Value.Has(test) }).Part(test)
}

// Back walks back from a value.
func (r *Run) Back(start Step) Walk { return walk(start, r.sources) }

// walk visits each value once, breadth first.
func walk(start Step, next func(Step) []Step) (w Walk) {
	const maxSteps = 500
	add := func(s Step) {
		isSame := func(other Step) bool { return other.Statement == s.Statement && other.Value == s.Value }
		if s.Statement != nil && len(w) < maxSteps && !slices.ContainsFunc(w, isSame) {
			w = append(w, s)
		}
	}
	add(start)
	for i := 0; i < len(w); i++ {
		for _, s := range next(w[i]) {
			add(s)
		}
	}
	return w
}

// Origin returns where a value is worked out. It goes back through the steps that only pass it on, and through those that skip accepts.
func (r *Run) Origin(s Step, skip ...func(*csource.Expr) bool) Step {
	w := walk(s, func(s Step) []Step {
		picksStruct := len(s.fields) > 0 && s.Value.Is(csource.Index)
		if !s.Value.IsCopy() && !picksStruct && !slices.ContainsFunc(skip, s.Value.Has) {
			return nil
		}
		sources := r.sources(s)
		return sources[:min(len(sources), 1)]
	})
	if len(w) == 0 {
		return Step{}
	}
	return w[len(w)-1]
}

// Suspects returns the statements that a value comes from or that decide about it, the likeliest first.
func (r *Run) Suspects(start Step) Walk {
	w := walk(start, func(s Step) []Step { return append(r.sources(s), s.To(s.Parent)) })
	scores := map[*csource.Statement]float64{}
	for i, s := range slices.Backward(w) {
		const halvesAfter = 40 // steps
		scores[s.Statement] = r.suspicion(s.Statement) / (1 + float64(i)/halvesAfter)
	}
	slices.SortStableFunc(w, func(a, b Step) int { return cmp.Compare(scores[b.Statement], scores[a.Statement]) })
	return w
}

// sources returns the steps that a value is made of, from left to right.
func (r *Run) sources(s Step) (found []Step) {
	var visit func(e *csource.Expr, fields []string)
	visit = func(e *csource.Expr, fields []string) {
		switch {
		case e == nil:
		case e.Op == csource.Variable:
			found = append(found, r.valuesOf(s, e.Text, fields)...)
		case e.Op == csource.Field:
			visit(e.Args[0], append(slices.Clip(fields), e.Text))
		case r.Functions[e.Callee()] != nil:
			for _, end := range slices.Backward(r.Ran) {
				if end.Kind == csource.Return && end.Function.Name == e.Callee() {
					found = append(found, Step{end, end.Expr, s.Stack(), fields})
				}
			}
		case fillsFirstArgument(e):
			for _, arg := range e.Args[2:] {
				visit(arg, fields)
			}
		default:
			for _, arg := range e.Args {
				visit(arg, fields)
				fields = nil
			}
		}
	}
	visit(s.Value, s.fields)
	return found
}

func fillsFirstArgument(e *csource.Expr) bool {
	fillers := []string{"disk_read", "memcpy", "memmove", "memset", "strcpy", "strncpy", "strcat", "strncat", "sprintf", "snprintf"}
	return e.Argument(0) != nil && slices.Contains(fillers, e.Callee())
}

// valuesOf returns the steps that can have given a variable the value that it has in a step, the nearest first.
func (r *Run) valuesOf(use Step, variable string, fields []string) (found []Step) {
	var later []Step // these reach it in the next round of a loop
	var declaration *csource.Statement
	isSettled := false
	for _, s := range slices.Backward(use.Function.Statements) {
		isBefore := s.Precedes(use.Statement)
		if s.Name == variable && isBefore && declaration == nil {
			declaration = s
		}
		if !r.hasRun[s] || isSettled {
			continue
		}
		changes := r.Changes(use.To(s), variable, fields...)
		switch {
		case isBefore:
			found = append(found, changes...)
			isSettled = len(changes) > 0 && replaces(s, fields) && (s.Parent == nil || use.Within(s.Parent))
		case sharedLoop(s, use.Statement) != nil:
			later = append(later, changes...)
		}
	}
	index := slices.Index(use.Function.Parameters, variable)
	switch {
	case isSettled:
	case declaration != nil:
		found = append(found, use.To(declaration))
	case index >= 0:
		if call := r.Caller(use); call.Statement != nil {
			found = append(found, call.With(call.Value.Argument(index), fields...))
		}
	default: // a global one
		for _, s := range slices.Backward(r.Ran) {
			found = append(found, r.Changes(Step{Statement: s}, variable, fields...)...)
		}
	}
	return append(found, later...)
}

// replaces reports whether a statement sets a whole variable, or one of some fields.
func replaces(s *csource.Statement, fields []string) bool {
	if !s.Expr.Is("=") {
		return false
	}
	target := s.Expr.Args[0]
	return target.Op == csource.Variable || target.Op == csource.Field && len(fields) > 0
}

// Changes returns what a statement stores in a variable or where that points: itself, or in the helpers that it calls.
// If there are fields, the others do not count.
func (r *Run) Changes(s Step, variable string, fields ...string) (found []Step) {
	const maxDepth = 6
	isTarget := func(e *csource.Expr) bool {
		name, field := e.Object()
		return name == variable && (field == "" || len(fields) == 0 || isAmong(field, fields))
	}
	for e := range s.Expr.All() {
		switch helper := r.Functions[e.Callee()]; {
		case e.Is("=") && isTarget(e.Args[0]):
			value := s.With(e.Args[1], fields...)
			found = append(found, value.Part(func(item *csource.Expr) bool { return isAmong(item.Designator, fields) }).Or(value))
		case e.IsAssignment() && isTarget(e.Args[0]), fillsFirstArgument(e) && isTarget(e.Argument(0)):
			found = append(found, s.With(e, fields...))
		case helper != nil && helper != s.Function && len(s.Callers) < maxDepth:
			for i, parameter := range helper.Parameters {
				if isTarget(e.Argument(i)) {
					found = append(found, r.changesThrough(helper, parameter, s.Stack(), fields)...)
				}
			}
		}
	}
	return found
}

// isAmong reports whether a field has one of some names, or one of them in its name.
func isAmong(field string, names []string) bool {
	return field != "" && slices.ContainsFunc(names, func(name string) bool { return strings.Contains(field, name) })
}

// changesThrough returns what a function stores where a parameter points.
func (r *Run) changesThrough(f *csource.Function, parameter string, callers driver.Stack, fields []string) (found []Step) {
	setsItself := func(e *csource.Expr) bool {
		return e.IsAssignment() && e.Args[0].Op == csource.Variable && e.Args[0].Text == parameter
	}
	for _, s := range slices.Backward(f.Statements) {
		if r.hasRun[s] && !s.Expr.Has(setsItself) {
			found = append(found, r.Changes(Step{Statement: s, Callers: callers}, parameter, fields...)...)
		}
	}
	return found
}
