package drivertest

import (
	"context"
	"errors"
	"slices"
	"strings"
	"syscall"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// A scenarioResult is what came of one scenario.
type scenarioResult struct {
	outcomes []outcome // one for each layout that ran
	// unimplemented says that the callback, which the scenario did not reach, returns ENOSYS.
	unimplemented bool
	isStub        bool     // it can return nothing else
	finding       *Finding // about main, or about shared state
	ran           lineSet  // in main
	err           error
}

// runFixed runs the scenarios, which are sorted by callback. Once a callback is known to be a stub or
// to hang, its other scenarios are skipped. Some may be running by then, and their results are dropped.
func (t *tester) runFixed(ctx context.Context, scenarios []Scenario) error {
	var wanted [driver.Main + 1]context.Context
	var skipRest [driver.Main + 1]context.CancelFunc
	for i := range wanted {
		wanted[i], skipRest[i] = context.WithCancel(ctx)
		defer skipRest[i]()
	}
	// The first scenario of each callback runs ahead of all others, so that a stub costs only that one.
	firsts := slices.CompactFunc(slices.Clone(scenarios), func(a, b Scenario) bool { return a.Callback() == b.Callback() })
	others := slices.DeleteFunc(scenarios, func(s Scenario) bool {
		return slices.ContainsFunc(firsts, func(first Scenario) bool { return first.Name == s.Name })
	})
	// The graded ones come next, so that no points are lost to a hang that the grader never meets.
	isGraded := func(s Scenario) bool { return s.grading != nil }
	all := slices.Concat(firsts, slices.DeleteFunc(slices.Clone(others), func(s Scenario) bool { return !isGraded(s) }), slices.DeleteFunc(others, isGraded))
	return inOrder(ctx, len(all), func(running context.Context, i int) scenarioResult {
		own, cancel := context.WithCancel(wanted[all[i].Callback()])
		defer cancel()
		defer context.AfterFunc(running, cancel)()
		return t.runScenario(own, all[i], i < len(firsts))
	}, func(i int, result scenarioResult) error {
		callback := all[i].Callback()
		if wanted[callback].Err() != nil && ctx.Err() == nil {
			result = scenarioResult{}
		}
		if err := t.absorb(all[i], result); err != nil || callback == driver.Main {
			return err
		}
		t.count(callback, result)
		for other, record := range t.callbacks {
			if record.hangs >= maxHangs || t.callbacks[driver.Getattr].hangs >= maxHangs || result.isStub && other == int(callback) {
				skipRest[other]()
			}
		}
		return nil
	})
}

// runScenario runs a scenario in each of its layouts, up to the first that does not pass.
func (t *tester) runScenario(ctx context.Context, s Scenario, isFirst bool) (result scenarioResult) {
	if result.err = ctx.Err(); result.err != nil {
		return result
	}
	if s.Callback() == driver.Main {
		result.finding, result.ran, result.err = t.checkMain(ctx, s)
		return result
	}
	if s.inPairs || s.changedItems != nil {
		return t.runSharing(ctx, s)
	}
	var last outcome
	for _, setup := range s.setups() {
		if last, result.err = t.run(ctx, trial{setup: setup, calls: s.calls, grading: s.grading, roomyPaths: s.grading != nil}); result.err != nil {
			return result
		}
		result.outcomes = append(result.outcomes, last)
		if slices.Contains(last.unimplemented[:], true) || slices.ContainsFunc(last.failures, func(f *failure) bool { return !f.harmless }) {
			break
		}
	}
	if isFirst && !last.answered[s.Callback()] {
		// This tells a callback that is not written yet from one that getattr keeps out of reach.
		var x *exchange
		x, result.err = t.probe(ctx, trial{setup: s.setups()[0], calls: s.calls})
		result.unimplemented = result.err == nil && x.notImplemented()
		result.isStub = result.unimplemented && x.reply.AccessCount == 0 && t.hasOneReturn(x.reply.Steps)
	}
	return result
}

// hasOneReturn reports whether each step that returned -ENOSYS can only return -ENOSYS.
func (t *tester) hasOneReturn(steps []driver.Step) bool {
	for _, step := range steps {
		if step.Result != -int(syscall.ENOSYS) {
			continue
		}
		returns := slices.DeleteFunc(slices.Clone(t.driver.Lines()), func(l driver.Line) bool {
			return len(step.Definition) == 0 || l.Function != step.Definition[0].Function || !strings.Contains(l.Text, "return")
		})
		if len(returns) != 1 || strings.TrimSpace(returns[0].Text) != "return -ENOSYS;" {
			return false
		}
	}
	return true
}

// absorb adds what a scenario has shown to what is known.
func (t *tester) absorb(s Scenario, result scenarioResult) error {
	if result.err != nil {
		return result.err
	}
	if t.Progress != nil {
		t.Progress(s.Name)
	}
	t.passed[s.Name] = result.ranThrough()
	t.ran = t.ran.union(result.ran)
	if result.finding != nil {
		t.addFinding(result.finding)
	}
	for _, o := range result.outcomes {
		if t.Output != nil && o.output != "" {
			t.Output(s.Name, o.output)
		}
		t.ran = t.ran.union(o.ran)
		for i := range t.callbacks {
			record := &t.callbacks[i]
			record.answered = record.answered || o.answered[i]
			record.unimplemented = record.unimplemented || o.unimplemented[i]
		}
		for _, f := range o.failures {
			f.scenario = s.Name
			t.addFailure(f)
			if f.isSlow() {
				t.callbacks[f.call.Callback].hangs++
			}
			if f.kind == Hang && len(f.culprit().Looping) == 0 {
				t.callbacks[f.call.Callback].hangs++
			}
		}
	}
	return nil
}

// count counts a scenario as passed, failed or skipped.
func (t *tester) count(callback driver.Callback, result scenarioResult) {
	var last outcome
	if len(result.outcomes) > 0 {
		last = result.outcomes[len(result.outcomes)-1]
	}
	failed := func(in driver.Callback) bool {
		return slices.ContainsFunc(last.failures, func(f *failure) bool { return f.call.Callback == in && !f.harmless })
	}
	record := &t.callbacks[callback]
	record.tested = true
	record.unimplemented = record.unimplemented || result.unimplemented
	t.chargeFailures(result, callback)
	ranThrough := last.answered[driver.Getattr] || last.answered[callback]
	switch {
	case failed(callback) || result.finding != nil && result.finding.Callback == callback:
		record.Failed++
	case failed(driver.Getattr) || last.unimplemented[callback] || last.unimplemented[driver.Getattr] || !ranThrough:
		record.Skipped++
	default:
		record.Passed++
	}
}

// chargeFailures lets a scenario's failures count for the status of the callbacks that it tests, and of no others.
func (t *tester) chargeFailures(result scenarioResult, tested ...driver.Callback) {
	charge := func(callback driver.Callback, severity Severity) {
		if slices.Contains(tested, callback) {
			t.callbacks[callback].fails[severity] = true
		}
	}
	if f := result.finding; f != nil {
		charge(f.Callback, f.Severity)
	}
	for _, o := range result.outcomes {
		for _, f := range o.failures {
			charge(f.call.Callback, f.severity)
		}
	}
}

// runRandom runs the random sequences. They leave out the callbacks that are
// known to fail, which would end every sequence early.
func (t *tester) runRandom(ctx context.Context) error {
	var callbacks []driver.Callback
	for callback := range driver.CallbackCount {
		fails := slices.ContainsFunc(t.failures, func(f *failure) bool { return f.call.Callback == callback && f.severity == Error })
		if record := t.callbacks[callback]; !record.unimplemented && record.hangs == 0 && !fails {
			callbacks = append(callbacks, callback)
		}
	}
	var scenarios []Scenario
	for n := 1; n <= RandomCount && len(callbacks) > 0 && t.callbacks[driver.Getattr].hangs == 0; n++ {
		if t.includesRandom(n) {
			scenarios = append(scenarios, randomScenario(t.Seed, n, callbacks))
		}
	}
	errHung := errors.New("a callback hangs, and would in the other sequences too")
	err := inOrder(ctx, len(scenarios), func(ctx context.Context, i int) scenarioResult {
		return t.runScenario(ctx, scenarios[i], false)
	}, func(i int, result scenarioResult) error {
		for _, callback := range callbacks {
			t.callbacks[callback].tested = true
		}
		t.chargeFailures(result, callbacks...)
		for _, o := range result.outcomes {
			if last := len(o.failures) - 1; last >= 0 && !o.failures[last].harmless {
				t.callbacks[o.failures[last].call.Callback].Failed++
			}
		}
		err := t.absorb(scenarios[i], result)
		if err == nil && slices.ContainsFunc(callbacks, func(c driver.Callback) bool { return t.callbacks[c].hangs > 0 }) {
			return errHung
		}
		return err
	})
	if errors.Is(err, errHung) {
		return nil
	}
	return err
}
