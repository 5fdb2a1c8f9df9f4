package suite

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"syscall"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/locate"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/trial"
)

// A scenarioResult is what came of one scenario.
type scenarioResult struct {
	outcomes []trial.Outcome // one for each layout that ran
	// unimplemented says that the callback, which the scenario did not reach, returns ENOSYS.
	unimplemented bool
	isStub        bool // it can return nothing else
	main          *trial.MainFailure
	// These are for a call that was stopped at a limit: its explanation, or the call itself if it has no verdict.
	explanation *locate.Explanation
	unjudged    *trial.Failure
	err         error
}

// last returns the outcome that ended the scenario. It is zero if the scenario was skipped.
func (r scenarioResult) last() (last trial.Outcome) {
	if len(r.outcomes) > 0 {
		last = r.outcomes[len(r.outcomes)-1]
	}
	return last
}

func (r scenarioResult) summary(name string) ScenarioResult {
	last := r.last()
	summary := ScenarioResult{Name: name, RanThrough: len(r.outcomes) > 0 && last.RanThrough() && r.main == nil}
	for _, o := range r.outcomes {
		summary.ran = summary.ran.Union(o.Ran)
	}
	summary.hangs = len(r.outcomes) == 0 // nothing else skips a graded scenario
	summary.lacksGetattr = last.Unimplemented[driver.Getattr]
	summary.lacksOwn = slices.Contains(last.Unimplemented[driver.Getattr+1:], true)
	if f := last.Harmful(); f != nil {
		summary.hangs = f.Kind == model.Hang
	}
	return summary
}

// runFixed runs the scenarios, which are sorted by callback. Once a callback is known to be a stub or
// to hang, its other scenarios are skipped. Some may be running by then, and their results are dropped.
func (t *tester) runFixed(ctx context.Context, scenarios []scenario.Scenario) error {
	// The graded scenarios are skipped apart from the others, so that no points are lost to a hang that the grader never meets.
	type batch struct {
		callback driver.Callback
		isGraded bool
	}
	batchOf := func(s scenario.Scenario) batch { return batch{s.Callback(), s.Grading != nil} }
	wanted := map[batch]context.Context{}
	skipRest := map[batch]context.CancelFunc{}
	// The first scenario of each callback runs ahead of all others, so that a stub costs only that one.
	var firsts, others []scenario.Scenario
	for i, s := range scenarios {
		if b := batchOf(s); wanted[b] == nil {
			wanted[b], skipRest[b] = context.WithCancel(ctx)
			defer skipRest[b]()
		}
		if i == 0 || s.Callback() != scenarios[i-1].Callback() {
			firsts = append(firsts, s)
		} else {
			others = append(others, s)
		}
	}
	all := slices.Concat(firsts, others)
	hangs := map[batch]int{}
	return trial.InOrder(ctx, len(all), func(running context.Context, i int) scenarioResult {
		own, cancel := context.WithCancel(wanted[batchOf(all[i])])
		defer cancel()
		defer context.AfterFunc(running, cancel)()
		return t.runScenario(own, all[i], i < len(firsts))
	}, func(i int, result scenarioResult) error {
		own := batchOf(all[i])
		if wanted[own].Err() != nil && ctx.Err() == nil {
			result = scenarioResult{}
		}
		if err := t.absorb(ctx, all[i], result); err != nil || own.callback == driver.Main {
			return err
		}
		t.count(own.callback, result)
		if f := cmp.Or(result.last().Harmful(), result.unjudged); f != nil {
			hanging := own
			if len(f.Calls) == 1 { // otherwise an earlier call can be the cause, and other scenarios may pass
				hanging.callback = f.Call.Callback
			}
			hangs[hanging] += hangWeight(f)
		}
		getattrHangs := hangs[batch{driver.Getattr, own.isGraded}] >= maxHangs
		for b, skip := range skipRest {
			blocked := getattrHangs && b.isGraded == own.isGraded && b.callback != driver.Main
			if hangs[b] >= maxHangs || blocked || result.isStub && b == own {
				skip()
			}
		}
		return nil
	})
}

// maxHangs is how often a callback may hang before it is left alone.
const maxHangs = 2

// hangWeight counts a hang in which the driver waits double. It takes longer than a loop, which the count of steps ends.
func hangWeight(f *trial.Failure) int {
	switch {
	case f.StoppedBy(driver.TimedOut):
		return 2
	case f.IsSlow():
		return 1
	}
	return 0
}

// runScenario runs a scenario. If it is a callback's first, it also finds out whether that callback is written yet.
func (t *tester) runScenario(ctx context.Context, s scenario.Scenario, isFirst bool) (result scenarioResult) {
	if result.err = ctx.Err(); result.err != nil {
		return result
	}
	if s.Callback() == driver.Main {
		result.outcomes = make([]trial.Outcome, 1)
		result.main, result.outcomes[0].Ran, result.err = t.runner.RunMain(ctx, s.Args)
		return result
	}
	if result = t.runToLimit(ctx, s); result.err != nil {
		return result
	}
	if last := result.last(); isFirst && !last.Answered[s.Callback()] {
		// This tells a callback that is not written yet from one that getattr keeps out of reach.
		var x *model.Exchange
		x, result.err = t.runner.Probe(ctx, last.Trial)
		result.unimplemented = result.err == nil && x.NotImplemented()
		result.isStub = result.unimplemented && x.Reply.AccessCount == 0 && t.ranEveryLine(x.Reply.Steps)
	}
	return result
}

// runLayouts runs a scenario in each of its layouts, up to the first that does not pass. maxSteps is 0 for the usual limit.
func runLayouts(ctx context.Context, runner *trial.Runner, s scenario.Scenario, maxSteps int64) (outcomes []trial.Outcome, err error) {
	tr := trial.Trial{Calls: s.Calls, Grading: s.Grading, InPairs: s.InPairs, ChangedItems: s.ChangedItems}
	tr.AllowsPastPath = s.Grading != nil || tr.Repeats()
	tr.MayReuse = !tr.Repeats()
	tr.MaxSteps = maxSteps
	for _, tr.Setup = range s.Setups() {
		outcome, err := runner.Run(ctx, tr)
		if err != nil {
			return nil, err
		}
		outcomes = append(outcomes, outcome)
		if !outcome.RanThrough() {
			break
		}
	}
	return outcomes, nil
}

// ranEveryLine reports whether each step that returned -ENOSYS has run all lines of its function. It then has no other answer.
func (t *tester) ranEveryLine(steps []driver.Step) bool {
	for _, step := range steps {
		if step.Result != -int(syscall.ENOSYS) {
			continue
		}
		if len(step.Definition) == 0 || len(step.Lines) == 0 {
			return false
		}
		for i, line := range t.runner.Driver.Lines() {
			if line.Function == step.Definition.Top().Function && !slices.Contains(step.Lines, int32(i)) {
				return false
			}
		}
	}
	return true
}

// absorb adds what a scenario has shown to what is known.
func (t *tester) absorb(ctx context.Context, s scenario.Scenario, result scenarioResult) error {
	if result.err != nil {
		return result.err
	}
	if t.Progress != nil {
		t.Progress(s.Name)
	}
	t.results[s.Name] = result.summary(s.Name)
	t.scenarios = append(t.scenarios, t.results[s.Name])
	if result.unjudged != nil {
		t.noteUnjudged(s, result)
	} else if result.explanation != nil {
		t.explained[result.last().Harmful()] = result.explanation
	}
	if result.main != nil {
		t.addFinding(t.mainFinding(s, result.main))
	}
	for _, o := range result.outcomes {
		if t.Output != nil && o.Output != "" {
			t.Output(s.Name, o.Output)
		}
		t.ran = t.ran.Union(o.Ran)
		t.code.Count(o)
		if o.Passed() && len(o.Trial.Calls) > 0 {
			t.lab.Passing = append(t.lab.Passing, trial.Outcome{Trial: o.Trial, Ran: o.Ran, MostSteps: o.MostSteps})
		}
		for i := range t.callbacks {
			record := &t.callbacks[i]
			record.answered = record.answered || o.Answered[i]
			record.unimplemented = record.unimplemented || o.Unimplemented[i]
		}
		for _, f := range o.Failures {
			t.addFailure(ctx, f, s.Name)
			record := &t.callbacks[f.Call.Callback]
			record.hangs = record.hangs || f.IsSlow()
		}
		if err := t.checkLeaks(ctx, o, s.Name); err != nil {
			return err
		}
	}
	return nil
}

// failsScenario reports whether a failure ends the run, or is an error all the same.
func failsScenario(f *trial.Failure) bool { return !f.Harmless || f.Severity == model.Error }

// count counts a scenario as passed, failed or skipped.
func (t *tester) count(callback driver.Callback, result scenarioResult) {
	last := result.last()
	failed := func(in driver.Callback) bool {
		return slices.ContainsFunc(last.Failures, func(f *trial.Failure) bool { return f.Call.Callback == in && failsScenario(f) })
	}
	record := &t.callbacks[callback]
	record.tested = true
	record.unimplemented = record.unimplemented || result.unimplemented
	switch {
	case failed(callback):
		record.Failed++
	case failed(driver.Getattr):
		record.Skipped++
		t.blocked++
	case len(result.outcomes) == 0 || !last.RanThrough():
		record.Skipped++
	default:
		record.Passed++
	}
}

// works reports whether a callback is fit for a longer sequence. One that is known to fail would end that early.
func (t *tester) works(callback driver.Callback) bool {
	record := t.callbacks[callback]
	return !record.unimplemented && !record.hangs && !record.fails[model.Error]
}

// runHistories runs those of the scenarios that need several callbacks to work.
func (t *tester) runHistories(ctx context.Context, scenarios []scenario.Scenario) error {
	var ready []scenario.Scenario
	for _, s := range scenarios {
		switch {
		case !s.IsHistory:
		case slices.ContainsFunc(s.Calls, func(c driver.Call) bool { return !t.works(c.Callback) }) || t.callbacks[driver.Getattr].hangs:
			t.count(s.Callback(), scenarioResult{})
			t.scenarios = append(t.scenarios, ScenarioResult{Name: s.Name})
		default:
			ready = append(ready, s)
		}
	}
	return t.runFixed(ctx, ready)
}

// runRandom runs the random sequences, which are made of the callbacks that work.
func (t *tester) runRandom(ctx context.Context) error {
	var callbacks []driver.Callback
	for callback := range driver.CallbackCount {
		if t.works(callback) {
			callbacks = append(callbacks, callback)
		}
	}
	var scenarios []scenario.Scenario
	for n := 1; n <= scenario.RandomCount && len(callbacks) > 0 && !t.callbacks[driver.Getattr].hangs; n++ {
		if t.includesRandom(n) {
			scenarios = append(scenarios, scenario.Random(t.Seed, n, callbacks))
		}
	}
	errHung := errors.New("a callback hangs, and would in the other sequences too")
	err := trial.InOrder(ctx, len(scenarios), func(ctx context.Context, i int) scenarioResult {
		return t.runScenario(ctx, scenarios[i], false)
	}, func(i int, result scenarioResult) error {
		for _, callback := range callbacks {
			t.callbacks[callback].tested = true
		}
		for _, o := range result.outcomes {
			for _, f := range o.Failures {
				if failsScenario(f) {
					t.callbacks[f.Call.Callback].Failed++
					break
				}
			}
		}
		err := t.absorb(ctx, scenarios[i], result)
		if err == nil && slices.ContainsFunc(callbacks, func(c driver.Callback) bool { return t.callbacks[c].hangs }) {
			return errHung
		}
		return err
	})
	if errors.Is(err, errHung) {
		return nil
	}
	return err
}
