package suite

import (
	"cmp"
	"context"
	"slices"
	"syscall"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/locate"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/mistakes"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/trial"
)

// A group is failures that are alike in all that is known of them before they are shrunk.
type group struct {
	*trial.Failure // the simplest
	signature
	scenarios []string         // starting with that of the simplest
	others    []*trial.Failure // only a few, as each holds several images
}

type signature struct {
	callback      driver.Callback
	kind          model.Kind
	severity      model.Severity
	symptom       model.Symptom
	step          string
	errno         int // that the driver returned
	refusal       syscall.Errno
	circumstances mistakes.Circumstances
	mistake       *mistakes.Mistake
	shows         driver.Location
	touchesBlocks bool
}

// addFailure puts a failure into its group.
func (t *tester) addFailure(ctx context.Context, f *trial.Failure, scenarioName string) {
	const maxOthers = 3
	if t.lab == nil {
		t.lab = locate.NewLab(ctx, t.code(), t.runner)
	}
	c := mistakes.NewCase(f, t.code(), t.plain)
	s := signature{f.Call.Callback, f.Kind, f.Severity, f.Symptom, f.Step, min(f.Reply.Result, 0), f.Refusal,
		c.Circumstances, c.Mistake(), c.Shows().Stack.Top(), touchesBlocks(f)}
	if model.IsUnset(s.errno) {
		s.errno = 0
	}
	if f.Setup.Given == nil { // it is run again to be explained, or else its first writes are enough
		f.Reply.Accesses = slices.Clone(f.Reply.Accesses[:min(len(f.Reply.Accesses), model.MaxWrites)])
	}
	t.code().Failing[s.callback] = append(t.code().Failing[s.callback], trial.LineSet("").With(f.Culprit().Lines))
	found := &group{Failure: f, signature: s, scenarios: []string{scenarioName}}
	i := slices.IndexFunc(t.groups, func(g *group) bool { return g.signature == s })
	if i < 0 {
		t.groups = append(t.groups, found)
		if c.Circumstances == 0 {
			t.plain = append(t.plain, f)
		}
		return
	}
	if found.rank() < t.groups[i].rank() {
		found, t.groups[i] = t.groups[i], found
	}
	g := t.groups[i]
	g.scenarios = append(g.scenarios, found.scenarios...)
	g.others = slices.Concat(g.others, found.others, []*trial.Failure{found.Failure})
	g.others = locate.Spread(g.others, maxOthers)
}

// rank is lowest for the best example: one in a callback's own scenarios, and there in the first.
func (g *group) rank() int {
	isOwn := func(s scenario.Scenario) bool { return s.Name == g.scenarios[0] && s.Callback() == g.callback }
	if i := slices.IndexFunc(scenario.All(), isOwn); i >= 0 {
		return i
	}
	return len(scenario.All())
}

// explainFailures turns the groups into findings.
func (t *tester) explainFailures(ctx context.Context) error {
	if len(t.groups) == 0 {
		return nil
	}
	t.code().Passing = t.passing
	slices.SortStableFunc(t.groups, func(a, b *group) int { return cmp.Or(cmp.Compare(a.severity, b.severity), a.rank()-b.rank()) })
	pending, err := t.explainOtherEdition(ctx)
	// One repair often ends all failures, and then only the first has to be shrunk. So the batches start small.
	shrunk := map[*group]*trial.Failure{}
	for size := 1; len(pending) > 0 && err == nil; {
		if shrunk[pending[0]] == nil {
			err = t.shrink(ctx, pending[:min(size, len(pending))], shrunk)
			size *= 4
			continue
		}
		pending = t.explain(ctx, shrunk[pending[0]], pending[0], pending[1:])
	}
	return cmp.Or(ctx.Err(), err)
}

func (t *tester) shrink(ctx context.Context, groups []*group, shrunk map[*group]*trial.Failure) error {
	return trial.InOrder(ctx, len(groups), func(ctx context.Context, i int) *trial.Failure {
		f, _ := t.runner.Shrink(ctx, groups[i].Failure) // it fails only with the context
		return f
	}, func(i int, f *trial.Failure) error {
		shrunk[groups[i]] = f
		return ctx.Err()
	})
}

// explain adds the finding for a group. It returns those of the other groups that its repair does not end.
func (t *tester) explain(ctx context.Context, shrunk *trial.Failure, g *group, others []*group) (left []*group) {
	c := mistakes.NewCase(shrunk, t.code(), t.plain)
	found := newFinding(c, c.Mistake(), g)
	// The search has been made in vain for an earlier finding about the same mistake.
	if slices.ContainsFunc(t.findings, func(f *Finding) bool { return f.Experiment == "" && f.isSameMistake(found) }) {
		t.addFinding(found)
		return others
	}
	var failures []*trial.Failure
	for _, other := range others {
		failures = append(failures, other.Failure)
	}
	hasLine := found.Role == locate.Change
	c.Repair = t.lab.Search(ctx, c.Run, shrunk, append([]*trial.Failure{g.Failure}, g.others...), failures, hasLine)
	if c.Repair == nil {
		t.addFinding(found)
		return others
	}
	repaired := newFinding(c, c.Mistake(), g)
	for i, other := range others {
		if c.Repair.Fixes[i] {
			repaired.include(other.scenarios, other.callback)
		} else {
			left = append(left, other)
		}
	}
	// A change can hide a mistake in a scenario or two by luck. So it takes more to overrule the mistake's own line.
	const lucky = 2
	if hasLine && len(repaired.Scenarios) <= lucky && repaired.Locations.Top() != found.Locations.Top() {
		t.addFinding(found)
		return others
	}
	t.addFinding(repaired)
	return left
}
