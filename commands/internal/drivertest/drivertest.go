// Package drivertest runs a driver through scenarios, and explains its mistakes.
//
// After each call it compares the answer and the whole tree with what sfscore
// makes of the same call on the same image, and checks that the image is valid.
// A failure is shrunk, and only then diagnosed: a condition that the shrinker
// could not take away, such as a full directory, is evidence of the cause.
package drivertest

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/sfsh-dev/sfsh/commands/internal/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// Options say what to test.
type Options struct {
	Edition sfscore.Edition
	Seed    uint32
	// Only has names of callbacks and scenarios. If it is empty, everything runs.
	Only []string
	// Progress hears of each scenario before it runs. It may be nil.
	Progress func(scenario string)
	// Output receives what the driver printed in each run of a scenario. It may be nil.
	Output func(scenario, output string)
}

// CheckName returns an error unless name can stand in Options.Only.
func CheckName(name string) error {
	selects := Options{Only: []string{name}}
	known := slices.ContainsFunc(Scenarios(), selects.includes)
	for n := 1; n <= RandomCount; n++ {
		known = known || selects.includesRandom(n)
	}
	if !known {
		return fmt.Errorf("%q is no callback or scenario; --list shows them", name)
	}
	return nil
}

func (o Options) includes(s Scenario) bool {
	return len(o.Only) == 0 || slices.Contains(o.Only, s.Name) || slices.Contains(o.Only, s.Callback().String())
}

func (o Options) includesRandom(n int) bool {
	return len(o.Only) == 0 || slices.Contains(o.Only, RandomName) || slices.Contains(o.Only, RandomName+"-"+strconv.Itoa(n))
}

type tester struct {
	Options
	driver   driver.Driver
	findings []*Finding
	// explained has the shrunk failures behind the findings, several for some.
	explained []*failure
	callbacks [driver.CallbackCount]callbackRecord
}

type callbackRecord struct {
	CallbackResult
	answered, unimplemented bool
	hangs                   int
}

// maxHangs is how often a callback may hang before it is left alone. A hang that
// only the clock ends takes longer than one that the count of steps ends, and counts double.
const maxHangs = 2

// Run tests a driver.
func Run(ctx context.Context, d driver.Driver, opts Options) (*Report, error) {
	t := &tester{Options: opts, driver: d}
	for _, s := range Scenarios() {
		if !opts.includes(s) {
			continue
		}
		if err := t.runFixed(ctx, s); err != nil {
			return nil, err
		}
	}
	if err := t.runRandom(ctx); err != nil {
		return nil, err
	}
	return t.report(), nil
}

func (t *tester) runFixed(ctx context.Context, s Scenario) error {
	callback := s.Callback()
	record := &t.callbacks[callback]
	var result outcome
	if record.hangs < maxHangs && t.callbacks[driver.Getattr].hangs < maxHangs {
		var err error
		if result, err = t.runScenario(ctx, s); err != nil {
			return err
		}
	}
	failed := func(in driver.Callback) bool {
		return slices.ContainsFunc(result.failures, func(f *failure) bool { return f.call.Callback == in && !f.harmless })
	}
	ranThrough := result.answered[driver.Getattr] || result.answered[callback]
	switch {
	case failed(callback):
		record.Failed++
	case failed(driver.Getattr) || result.unimplemented[callback] || result.unimplemented[driver.Getattr] || !ranThrough:
		record.Skipped++
	default:
		record.Passed++
	}

	isFirst := record.Passed+record.Failed+record.Skipped == 1
	if isFirst && !record.answered && !record.unimplemented {
		var err error
		record.unimplemented, err = t.returnsENOSYS(ctx, s)
		return err
	}
	return nil
}

// runRandom runs the random sequences. They leave out the callbacks that are
// known to fail, which would end every sequence early.
func (t *tester) runRandom(ctx context.Context) error {
	for n := 1; n <= RandomCount; n++ {
		var callbacks []driver.Callback
		for callback := range driver.Callback(driver.CallbackCount) {
			record := t.callbacks[callback]
			if !record.unimplemented && record.hangs == 0 && t.worstIn(callback) != StatusFailed {
				callbacks = append(callbacks, callback)
			}
		}
		if !t.includesRandom(n) || len(callbacks) == 0 || t.callbacks[driver.Getattr].hangs > 0 {
			continue
		}
		s, err := randomScenario(t.Seed, n, callbacks)
		if err == nil {
			_, err = t.runScenario(ctx, s)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// runScenario runs a scenario in each of its layouts, up to the first that does not pass, and returns the last outcome.
func (t *tester) runScenario(ctx context.Context, s Scenario) (result outcome, err error) {
	if t.Progress != nil {
		t.Progress(s.Name)
	}
	for _, setup := range s.setups() {
		if result, err = t.run(ctx, trial{setup, s.calls}); err != nil {
			return result, err
		}
		if t.Output != nil && result.output != "" {
			t.Output(s.Name, result.output)
		}
		ended := false
		for i := range t.callbacks {
			record := &t.callbacks[i]
			record.answered = record.answered || result.answered[i]
			record.unimplemented = record.unimplemented || result.unimplemented[i]
			ended = ended || result.unimplemented[i]
		}
		for _, f := range result.failures {
			if err := t.record(ctx, s.Name, f); err != nil {
				return result, err
			}
			ended = ended || !f.harmless
		}
		if ended {
			break
		}
	}
	return result, nil
}

// Concerns reports whether the finding is about callback.
func (f *Finding) Concerns(callback driver.Callback) bool {
	return f.Callback == callback || slices.Contains(f.AlsoIn, callback)
}

// worstIn returns StatusFailed, StatusWarning or StatusOK, by the findings about a callback.
func (t *tester) worstIn(callback driver.Callback) Status {
	status := StatusOK
	for _, f := range t.findings {
		if f.Concerns(callback) && f.Severity == Error {
			return StatusFailed
		}
		if f.Concerns(callback) {
			status = StatusWarning
		}
	}
	return status
}

func (t *tester) report() *Report {
	r := &Report{Findings: append([]*Finding{}, t.findings...)}
	// Every other callback depends on getattr, so its errors come first.
	rank := func(f *Finding) driver.Callback { return min(f.Callback, driver.Getattr+1) }
	slices.SortStableFunc(r.Findings, func(a, b *Finding) int {
		return cmp.Or(cmp.Compare(a.Severity, b.Severity), cmp.Compare(rank(a), rank(b)), cmp.Compare(a.Kind, b.Kind))
	})
	for callback := range driver.Callback(driver.CallbackCount) {
		record := t.callbacks[callback]
		record.Name = callback
		record.Status = t.worstIn(callback)
		switch {
		case record.Status != StatusOK:
		case record.unimplemented && record.answered:
			record.Status = StatusPartial
		case record.unimplemented:
			record.Status = StatusNotImplemented
		case !record.answered:
			record.Status = StatusNotTested
		}
		r.Callbacks = append(r.Callbacks, record.CallbackResult)
	}
	return r
}

// Count returns how many findings have a severity.
func (r *Report) Count(severity Severity) (n int) {
	for _, f := range r.Findings {
		if f.Severity == severity {
			n++
		}
	}
	return n
}
