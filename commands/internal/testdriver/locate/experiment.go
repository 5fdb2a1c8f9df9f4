package locate

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/csource"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/trial"
)

// These bound the time that experiments take. They count trials, so that the result does not depend on the host.
const (
	maxMutations       = 100 // for one failure
	maxAllMutations    = 200 // in the searches that were in vain
	linesWithVariables = 3   // the first lines, in which other variables are tried too
	maxPassingTrials   = 20  // that a repair is tried on
)

// A Lab runs the driver with one small change at a time.
type Lab struct {
	*Code
	// Passing has the trials that have passed.
	Passing []trial.Outcome
	wasted  int // mutations
}

// A Repair is a mutation that ends some failures, and breaks none of the passing trials that it was tried on.
type Repair struct {
	csource.Mutation
	At driver.Location
	// Text is the line with the change, or "" with InSource unset if the change lies within a macro.
	Text     string
	InSource bool
}

// Search returns the first repair that ends all of some failures, or nil. It tries the lines in order. e explains the first failure.
func (l *Lab) Search(ctx context.Context, e *Explanation, lines []driver.Location, failures []*trial.Failure) (found *Repair) {
	f := failures[0]
	if e.trace == nil || f.Kind == model.Flood || f.Kind == model.Leak || f.StoppedBy(driver.TimedOut) || f.Repeats() {
		return nil
	}
	// The control is the confined driver without a change. If the failure is gone there too, no change can be said to end it.
	if control, err := l.run(ctx, csource.Change{}, f.Again(), f.Reply.StepCount); err != nil || !slices.ContainsFunc(control.Failures, f.IsOfSameCall) {
		return nil
	}
	candidates := e.mutations(lines)
	candidates = candidates[:min(len(candidates), maxMutations, max(maxAllMutations-l.wasted, 0))]
	type result struct {
		works bool
		err   error
	}
	errFound := errors.New("a repair has been found")
	// An error only ends the search. The caller sees a cancelled context for itself.
	_ = trial.InOrder(ctx, len(candidates), func(ctx context.Context, i int) result {
		works, err := l.try(ctx, candidates[i], failures)
		return result{works, err}
	}, func(i int, r result) error {
		if !r.works {
			return r.err
		}
		found = &Repair{Mutation: candidates[i], At: locationOf(candidates[i])}
		found.Text, found.InSource = found.Apply(l.lineAt(found.At))
		return errFound
	})
	if found == nil {
		l.wasted += len(candidates)
	}
	return found
}

func locationOf(m csource.Mutation) driver.Location {
	return driver.Location{File: m.Site.Statement.File, Line: m.Line(), Function: m.Site.Statement.Function.Name}
}

// mutations returns those of some lines, in their order. Within a line, the smaller changes come first.
func (e *Explanation) mutations(lines []driver.Location) (list []csource.Mutation) {
	rank := map[driver.Location]int{}
	for i, at := range lines {
		rank[at] = i + 1
	}
	ran := map[*csource.Site]*step{}
	for _, s := range e.ownSteps() {
		ran[s.Site] = s
	}
	for _, m := range e.program.Mutations {
		s := ran[m.Site]
		switch {
		case rank[locationOf(m)] == 0 || s == nil && m.Site.Expr != nil:
		case m.Kind == csource.OtherResult:
			list = append(list, e.otherConstants(m, s)...)
		default:
			list = append(list, m)
		}
	}
	for _, site := range e.program.Sites {
		if s := ran[site]; s != nil && 0 < rank[s.location()] && rank[s.location()] <= linesWithVariables {
			list = append(list, e.otherVariables(s)...)
		}
	}
	slices.SortStableFunc(list, func(a, b csource.Mutation) int {
		return cmp.Or(rank[locationOf(a)]-rank[locationOf(b)], cmp.Compare(a.Kind, b.Kind))
	})
	return list
}

// otherConstants returns the mutations that put the right errno in place of a wrong one, or one marker in place of the other.
func (e *Explanation) otherConstants(m csource.Mutation, s *step) []csource.Mutation {
	const end = 0xfffe
	empty, errno := int64(e.recorded.Before.Atlas().Empty()), -int64(e.recorded.Refusal)
	switch {
	case s.value == int64(e.recorded.Reply.Result) && s.value != errno:
		return []csource.Mutation{m.With(errno, model.ResultName(int(errno)))}
	case s.value == empty:
		return []csource.Mutation{m.With(end, "SFS_BLOCKIDX_END")}
	case s.value == end || s.value == 0:
		return []csource.Mutation{m.With(empty, "SFS_BLOCKIDX_EMPTY")}
	}
	return nil
}

// otherVariables returns the mutations that put another variable of the function in place of a value, or add one to a pointer.
func (e *Explanation) otherVariables(s *step) (list []csource.Mutation) {
	isLeaf := s.Kind == csource.Load && s.Expr.Op == csource.Variable && s.size > 0 || s.Expr.IsConstant() && s.Kind == csource.Compute
	if !isLeaf || s.size > 8 || e.UsesUnset { // another variable would only hide that an assignment is missing
		return nil
	}
	seen := map[string]bool{s.Text: true}
	for _, v := range slices.Backward(e.steps[e.start:s.index]) {
		if v.frame != s.frame || v.Kind != csource.Declare && v.Kind != csource.Parameter || v.size > 8 || seen[v.Text] {
			continue
		}
		seen[v.Text] = true
		// A pointer can start as NULL, so its later values count too.
		isPointer := e.last(func(use *step) bool {
			return use.frame == v.frame && (use == v || use.Kind == csource.Load && use.address == v.address) && isAddress(use.value)
		}) != nil
		switch {
		case v.Statement.Parent != nil && !s.Statement.Within(v.Statement.Parent): // its scope has ended
		case isPointer == isAddress(s.value):
			list = append(list, s.Replace(v.Site))
		case isAddress(s.value) && s.Argument > 0:
			list = append(list, s.Add(v.Site))
		}
	}
	return list
}

func isAddress(value int64) bool { return value >= 1<<44 }

// try reports whether a mutation ends all of some failures, and breaks no passing trial.
func (l *Lab) try(ctx context.Context, m csource.Mutation, failures []*trial.Failure) (bool, error) {
	for _, f := range failures {
		if ends, err := l.ends(ctx, m, f); !ends {
			return false, err
		}
	}
	for _, before := range l.passingThrough(m) {
		if after, err := l.run(ctx, m.Change, before.Trial, before.MostSteps); err != nil || !after.Passed() {
			return false, err
		}
	}
	return true, nil
}

// passingThrough returns some passing trials that reach a mutation. They differ in the lines that they run.
func (l *Lab) passingThrough(m csource.Mutation) (some []trial.Outcome) {
	seen := map[trial.LineSet]bool{}
	var rest []trial.Outcome
	for _, o := range l.Passing {
		switch {
		case !l.Reaches(o.Ran, m):
		case seen[o.Ran]:
			rest = append(rest, o)
		default:
			seen[o.Ran] = true
			some = append(some, o)
		}
	}
	some = Spread(some, maxPassingTrials)
	return append(some, Spread(rest, maxPassingTrials-len(some))...)
}

// Reaches reports whether a mutation's line is among some lines, or may be.
func (c *Code) Reaches(lines trial.LineSet, m csource.Mutation) bool {
	index := c.indexOf(locationOf(m), m.Site.Statement)
	return index < 0 || lines.Has(index)
}

// Spread returns at most n items, evenly spaced.
func Spread[T any](all []T, n int) (some []T) {
	for i := range min(n, len(all)) {
		some = append(some, all[i*len(all)/min(n, len(all))])
	}
	return some
}

// EndsAll reports whether a mutation ends each of some failures.
func (l *Lab) EndsAll(ctx context.Context, m csource.Mutation, failures []*trial.Failure) bool {
	return !slices.ContainsFunc(failures, func(f *trial.Failure) bool {
		ends, _ := l.ends(ctx, m, f) // after an error it does not
		return !ends
	})
}

// ends reports whether a failure's trial runs through with a mutation, and without that failure.
func (l *Lab) ends(ctx context.Context, m csource.Mutation, f *trial.Failure) (bool, error) {
	if f.Kind == model.Leak || f.StoppedBy(driver.TimedOut) {
		return false, nil
	}
	after, err := l.run(ctx, m.Change, f.Again(), f.Reply.StepCount)
	return err == nil && after.RanThrough() && !slices.ContainsFunc(after.Failures, f.Resembles), err
}

var errWaits = errors.New("the driver waits, and each such trial takes seconds")

// run runs a trial with a change. A call may take a few times the steps that it took without one.
func (l *Lab) run(ctx context.Context, change csource.Change, tr trial.Trial, steps int64) (trial.Outcome, error) {
	const spareSteps = 1_000_000 // enough to read the whole table, entry by entry
	tr.Traced = false
	tr.MayReuse = !tr.Repeats()
	tr.IsTentative = true
	tr.MaxSteps = spareSteps + 4*steps
	tr.Change = change
	outcome, err := l.hooked.Run(ctx, tr)
	if f := outcome.Harmful(); f != nil && f.StoppedBy(driver.TimedOut) {
		err = errWaits
	}
	if errors.Is(err, trial.ErrMain) { // the change lies in a helper that main uses too, or the driver cannot be confined
		return trial.Outcome{Unimplemented: [driver.CallbackCount]bool{true}}, nil
	}
	return outcome, err
}
