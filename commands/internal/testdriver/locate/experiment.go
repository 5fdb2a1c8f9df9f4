package locate

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/csource"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/trial"
)

// These bound the time that experiments take. They count trials, so that the result does not depend on the host.
const (
	maxMutations     = 120 // for one failure
	fewMutations     = 20  // for one that has a line already, once a search has been in vain
	maxAllMutations  = 400 // in the searches that were in vain
	maxPassingTrials = 20  // that a repair is tried on
)

// A Lab runs the driver with one small change at a time.
type Lab struct {
	code      *Code
	mutations []csource.Mutation
	runner    func() *trial.Runner // nil if the rewritten driver does not compile
	left      int                  // of maxAllMutations
}

// NewLab starts to build the driver for experiments. The lab must be closed.
func NewLab(ctx context.Context, code *Code, like *trial.Runner) *Lab {
	texts, mutations := code.Rewrite()
	l := &Lab{code: code, mutations: mutations, left: maxAllMutations}
	l.runner = sync.OnceValue(func() *trial.Runner {
		rebuilt, err := like.Driver.Rebuild(ctx, texts)
		if err != nil {
			return nil
		}
		return &trial.Runner{Driver: rebuilt, Edition: like.Edition, Seed: like.Seed}
	})
	go l.runner()
	return l
}

// Close waits for the compiler.
func (l *Lab) Close() { l.runner() }

// A Repair is a mutation that ends a failure, and breaks none of the passing trials that it was tried on.
// That shows that the failure depends on the statement. It need not be the best way to mend it.
type Repair struct {
	csource.Mutation
	// Fixes tells for each of the other failures whether it ends too.
	Fixes []bool
	count int // of those that do
}

// Place returns the statement to change.
func (r *Repair) Place() Place {
	p := Step{Statement: r.Statement}.Does("is a line that the failure depends on: it is gone " + r.Description)
	p.Role = Change
	return p
}

// Search returns the repair for a failure that ends most of the others too, or nil. It must also end those that are alike.
func (l *Lab) Search(ctx context.Context, run *Run, f *trial.Failure, alike, others []*trial.Failure, hasLine bool) (best *Repair) {
	takesLong := f.Kind == model.Flood || f.StoppedBy(driver.TimedOut)
	if takesLong || f.Repeats() || l.left == 0 || l.runner() == nil {
		return nil
	}
	// The control is the rewritten driver without a change.
	if fixed, err := l.fixes(ctx, csource.Mutation{}, f); fixed || err != nil {
		return nil
	}
	limit := min(maxMutations, l.left)
	if hasLine && l.left < maxAllMutations {
		limit = min(limit, fewMutations)
	}
	candidates := l.candidates(run, f)
	candidates = candidates[:min(len(candidates), limit)]
	type result struct {
		repair *Repair
		err    error
	}
	errDone := errors.New("no repair can end more")
	// An error only ends the search. The caller sees a cancelled context for itself.
	_ = trial.InOrder(ctx, len(candidates), func(ctx context.Context, i int) result {
		repair, err := l.try(ctx, candidates[i], append([]*trial.Failure{f}, alike...), others)
		return result{repair, err}
	}, func(_ int, r result) error {
		if r.repair != nil && (best == nil || r.repair.count > best.count) {
			best = r.repair
		}
		if best != nil && best.count == len(others) {
			return errDone
		}
		return r.err
	})
	if best == nil {
		l.left -= len(candidates)
	}
	return best
}

// candidates returns the mutations of the statements that ran, the likeliest first.
func (l *Lab) candidates(run *Run, f *trial.Failure) (list []csource.Mutation) {
	scores := map[*csource.Statement]float64{}
	for _, s := range run.Ran {
		scores[s] = run.suspicion(s)
	}
	for _, m := range l.mutations {
		_, isCandidate := scores[m.Statement]
		if m.Kind == csource.OtherResult {
			m.Shift = -int64(f.Refusal)
			m.Description = "with " + model.ResultName(int(m.Shift)) + " as the result"
			isCandidate = isCandidate && int64(f.Reply.Result) != m.Shift
		}
		if isCandidate {
			list = append(list, m)
		}
	}
	slices.SortStableFunc(list, func(a, b csource.Mutation) int {
		return cmp.Or(cmp.Compare(scores[b.Statement], scores[a.Statement]), cmp.Compare(a.Kind, b.Kind))
	})
	return list
}

// try returns a mutation as a repair, or nil if it is none.
func (l *Lab) try(ctx context.Context, m csource.Mutation, own, others []*trial.Failure) (*Repair, error) {
	for _, f := range own {
		if fixed, err := l.fixes(ctx, m, f); !fixed {
			return nil, err
		}
	}
	for _, before := range l.passingThrough(m.Statement) {
		if after, err := l.run(ctx, m, before.Trial, before.MostSteps); err != nil || !after.Passed() {
			return nil, err
		}
	}
	repair := &Repair{Mutation: m}
	for _, f := range others {
		fixed, err := l.fixes(ctx, m, f)
		if err != nil {
			return nil, err
		}
		repair.Fixes = append(repair.Fixes, fixed)
		if fixed {
			repair.count++
		}
	}
	return repair, nil
}

// passingThrough returns some passing trials that reach a statement. They differ in the lines that they run.
func (l *Lab) passingThrough(s *csource.Statement) (some []trial.Outcome) {
	seen := map[trial.LineSet]bool{}
	var rest []trial.Outcome
	for _, o := range l.code.Passing {
		switch {
		case !l.code.ranIn(o.Ran, s):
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

// Spread returns at most n items, evenly spaced.
func Spread[T any](all []T, n int) (some []T) {
	for i := range min(n, len(all)) {
		some = append(some, all[i*len(all)/min(n, len(all))])
	}
	return some
}

// fixes reports whether a failure's trial runs through with a mutation, and without that failure.
func (l *Lab) fixes(ctx context.Context, m csource.Mutation, f *trial.Failure) (bool, error) {
	if f.Repeats() {
		return false, nil
	}
	tr := f.Trial
	tr.Setup = scenario.Setup{Given: f.Start}
	after, err := l.run(ctx, m, tr, f.Reply.StepCount)
	return err == nil && after.RanThrough() && !slices.ContainsFunc(after.Failures, f.Resembles), err
}

var errWaits = errors.New("the driver waits, and each such trial takes seconds")

// run runs a trial with a mutation. A call may take a few times the steps that it took without one.
func (l *Lab) run(ctx context.Context, m csource.Mutation, tr trial.Trial, steps int64) (trial.Outcome, error) {
	const spareSteps = 1_000_000 // enough to read the whole table, entry by entry
	tr.Traced = false
	tr.MayReuse = !tr.Repeats()
	tr.MaxSteps = spareSteps + 4*steps
	tr.Change = driver.Change{Site: m.Site, Scale: m.Scale, Shift: m.Shift}
	outcome, err := l.runner().Run(ctx, tr)
	if f := outcome.Harmful(); f != nil && f.StoppedBy(driver.TimedOut) {
		err = errWaits
	}
	if errors.Is(err, trial.ErrMain) { // the mutation lies in a helper that main uses too
		return trial.Outcome{Unimplemented: [driver.CallbackCount]bool{true}}, nil
	}
	return outcome, err
}
