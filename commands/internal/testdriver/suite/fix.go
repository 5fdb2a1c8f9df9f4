package suite

import (
	"context"
	"errors"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/locate"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/trial"
)

// A Fix is a new text for one line. The driver was compiled with it, and then passed every scenario that runs that line.
type Fix struct {
	File string `json:"file"`
	Line int    `json:"line"`
	Text string `json:"text"`
}

// tryFix makes a repair in a copy of the source, and tests that. It returns nil unless it passes.
func (t *tester) tryFix(ctx context.Context, repair *locate.Repair, o *origin) *Fix {
	var remaining []*group // the groups of other mistakes
	for _, g := range t.groups {
		if !slices.Contains(o.groups, g) {
			remaining = append(remaining, g)
		}
	}
	blocksFix := func(g *group) bool { return !g.Harmless && t.code.Reaches(trial.LinesOf(g.Reply), repair.Mutation) }
	if !repair.InSource || slices.ContainsFunc(remaining, blocksFix) {
		return nil
	}
	fixed, err := t.runner.Driver.WithLine(ctx, repair.At, repair.Text)
	if err != nil {
		return nil
	}
	runner := t.runner.For(fixed)
	line := slices.IndexFunc(fixed.Lines(), func(l driver.Line) bool { return l.Location == repair.At })
	// A warning that the callback had before, with another origin, does not count against the fix.
	isKnown := func(f *trial.Failure) bool {
		isSame := func(g *group) bool { return g.Harmless && g.kind == f.Kind && g.callback == f.Call.Callback }
		return f.Harmless && slices.ContainsFunc(remaining, isSame)
	}
	scenarios := t.scenariosThrough(repair, remaining)
	errFails := errors.New("a scenario fails")
	err = trial.InOrder(ctx, len(scenarios), func(ctx context.Context, i int) error {
		outcomes, err := runLayouts(ctx, runner, scenarios[i], 0)
		for _, outcome := range outcomes {
			failures := outcome.Failures
			if len(outcome.Keepers) > 0 && !isKnown(outcome.Keepers[0]) {
				if leak, _ := runner.ConfirmLeak(ctx, outcome.Keepers[0]); leak != nil {
					failures = append(failures, leak)
				}
			}
			runsLine := line < 0 || outcome.Ran.Has(int32(line))
			if runsLine && slices.ContainsFunc(failures, func(f *trial.Failure) bool { return !isKnown(f) }) {
				return errFails
			}
		}
		return err
	}, func(_ int, err error) error { return err })
	if err != nil {
		return nil
	}
	return &Fix{repair.At.File, repair.At.Line, repair.Text}
}

// scenariosThrough returns all scenarios that can run a repair's line, even those that --only has left out.
func (t *tester) scenariosThrough(repair *locate.Repair, remaining []*group) (scenarios []scenario.Scenario) {
	for _, s := range scenario.All() {
		result := t.results[s.Name]
		if s.Callback() != driver.Main && (!result.RanThrough || t.code.Reaches(result.ran, repair.Mutation)) {
			scenarios = append(scenarios, s)
		}
	}
	var callbacks []driver.Callback
	for callback := range driver.CallbackCount {
		fails := func(g *group) bool { return g.callback == callback && g.severity == model.Error }
		if !t.callbacks[callback].unimplemented && !slices.ContainsFunc(remaining, fails) {
			callbacks = append(callbacks, callback)
		}
	}
	for n := 1; n <= scenario.RandomCount && len(callbacks) > 0; n++ {
		scenarios = append(scenarios, scenario.Random(t.Seed, n, callbacks))
	}
	return scenarios
}
