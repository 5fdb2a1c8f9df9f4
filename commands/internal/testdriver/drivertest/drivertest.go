// Package drivertest runs a driver through scenarios, and explains its mistakes.
//
// After each call it compares the answer and the whole tree with what a simple
// model makes of the same call, and has sfscore check that the image is valid.
// A failure is shrunk, and only then diagnosed: a condition that the shrinker
// could not take away, such as a full directory, is evidence of the cause.
// The cause then chooses its evidence among the lines that ran and the accesses to the disk.
package drivertest

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"sync"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// Options say what to test.
type Options struct {
	Edition sfscore.Edition
	Seed    uint32
	// Only has names of callbacks and scenarios. If it is empty, everything runs.
	Only []string
	// HasWarnings reports whether the compiler gave any. It is asked at the end of a full run.
	HasWarnings func() bool
	// Progress hears of each scenario when it has run. It may be nil.
	Progress func(scenario string)
	// Output receives what the driver printed in each run of a scenario. It may be nil.
	Output func(scenario, output string)
}

// Names returns all that can stand in Options.Only.
var Names = sync.OnceValue(func() (names []string) {
	for callback := range driver.Main + 1 {
		names = append(names, callback.String())
	}
	for _, s := range Scenarios() {
		names = append(names, s.Name)
	}
	for n := 1; n <= RandomCount; n++ {
		names = append(names, RandomName+"-"+strconv.Itoa(n))
	}
	return append(names, RandomName)
})

// CheckName returns an error unless name is one of Names.
func CheckName(name string) error {
	if !slices.Contains(Names(), name) {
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
	driver  driver.Driver
	loaders sync.Pool
	code    func() *source

	callbacks   [driver.CallbackCount]callbackRecord
	failures    []*failure
	failureWith map[signature]int // its index in failures
	ran         lineSet
	passed      map[string]bool // by scenario
	findings    []*Finding
}

type callbackRecord struct {
	CallbackResult
	answered, unimplemented bool
	tested                  bool // by a scenario of its own, or a random one
	hangs                   int
	fails                   [Warning + 1]bool // in those, by severity
}

// maxHangs is how often a callback may hang before it is left alone. A hang in
// which it waits takes longer than a loop, which the count of steps ends, and counts double.
const maxHangs = 2

func newTester(d driver.Driver, opts Options) *tester {
	return &tester{Options: opts, driver: d, failureWith: map[signature]int{}, passed: map[string]bool{},
		code: sync.OnceValue(func() *source { return newSource(d) })}
}

// Run tests a driver.
func Run(ctx context.Context, d driver.Driver, opts Options) (*Report, error) {
	t := newTester(d, opts)
	if err := t.runFixed(ctx, slices.DeleteFunc(slices.Clone(Scenarios()), func(s Scenario) bool { return !opts.includes(s) })); err != nil {
		return nil, err
	}
	if err := t.runRandom(ctx); err != nil {
		return nil, err
	}
	if err := t.explainFailures(ctx); err != nil {
		return nil, err
	}
	report := t.report()
	if len(opts.Only) == 0 {
		report.Points = t.estimate()
	}
	return report, nil
}

// Concerns reports whether the finding is about callback.
func (f *Finding) Concerns(callback driver.Callback) bool {
	return f.Callback == callback || slices.Contains(f.AlsoIn, callback)
}

// statusOf returns the verdict on a callback. It comes from its own scenarios, unless none has run.
func (t *tester) statusOf(callback driver.Callback) Status {
	record := t.callbacks[callback]
	for _, f := range t.failures {
		if !record.tested && f.call.Callback == callback {
			record.fails[f.severity] = true
		}
	}
	switch {
	case record.fails[Error]:
		return StatusFailed
	case record.fails[Warning]:
		return StatusWarning
	case record.unimplemented && record.answered:
		return StatusPartial
	case record.unimplemented:
		return StatusNotImplemented
	case !record.answered || !record.tested:
		return StatusNotTested
	}
	return StatusOK
}

func (t *tester) report() *Report {
	r := &Report{Findings: append([]*Finding{}, t.findings...)}
	// The edition decides everything, and every other callback depends on getattr.
	rank := func(f *Finding) int {
		if f.Cause == otherEditionCause {
			return -1
		}
		return int(min(f.Callback, driver.Getattr+1))
	}
	isUnknown := map[string]int{unknownCause: 1} // such a finding is often the effect of another
	slices.SortStableFunc(r.Findings, func(a, b *Finding) int {
		return cmp.Or(cmp.Compare(a.Severity, b.Severity), cmp.Compare(rank(a), rank(b)), isUnknown[a.Cause]-isUnknown[b.Cause], cmp.Compare(a.Kind, b.Kind))
	})
	for i, line := range t.driver.Lines() {
		if line.StartsFunction || t.ran == "" {
			continue
		}
		r.Lines++
		if !t.ran.has(int32(i)) {
			r.NeverRan = append(r.NeverRan, line)
		}
	}
	for callback := range driver.CallbackCount {
		result := t.callbacks[callback].CallbackResult
		result.Name = callback
		result.Status = t.statusOf(callback)
		r.Callbacks = append(r.Callbacks, result)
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

// Causes returns the known causes of the findings, each once.
func (r *Report) Causes() (causes []string) {
	for _, f := range r.Findings {
		if f.Cause != unknownCause && !slices.Contains(causes, f.Cause) {
			causes = append(causes, f.Cause)
		}
	}
	return causes
}
