// Package suite takes a driver through all scenarios, and makes findings of its failures.
//
// In comes a compiled driver. Out comes a report: a status for each callback, the findings, and the estimate of the grade.
//
// One mistake can fail a hundred scenarios, so the failures are joined in three steps. Those that look alike form a
// group. Groups whose wrong values come from one line form an origin. Origins that one small change ends form a finding.
package suite

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"sync"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/locate"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/trial"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// Options say what to test.
type Options struct {
	Edition sfscore.Edition
	Seed    uint32
	// Only has names from [Names]. If it is empty, everything runs.
	Only []string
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
	for _, s := range scenario.All() {
		names = append(names, s.Name)
	}
	for n := 1; n <= scenario.RandomCount; n++ {
		names = append(names, scenario.RandomName+"-"+strconv.Itoa(n))
	}
	for _, part := range partsByName {
		names = append(names, part.String())
	}
	return append(names, scenario.RandomName)
})

// partsByName are the parts of the grade that Options.Only can name. The others have the name of a callback.
var partsByName = []scenario.Part{scenario.PartLs, scenario.PartSubdir, scenario.PartRm}

// CheckName returns an error unless name is one of Names.
func CheckName(name string) error {
	if !slices.Contains(Names(), name) {
		return fmt.Errorf("%q is no callback, scenario or part of the grade; --list shows them", name)
	}
	return nil
}

func (o Options) includes(s scenario.Scenario) bool {
	if s.Grading != nil && slices.Contains(o.Only, s.Grading.Part.String()) {
		return true
	}
	return len(o.Only) == 0 || slices.Contains(o.Only, s.Name) || slices.Contains(o.Only, s.Callback().String())
}

func (o Options) includesRandom(n int) bool {
	return len(o.Only) == 0 || slices.Contains(o.Only, scenario.RandomName) || slices.Contains(o.Only, scenario.RandomName+"-"+strconv.Itoa(n))
}

type tester struct {
	Options
	runner     *trial.Runner
	code       *locate.Code
	lab        *locate.Lab
	background sync.WaitGroup // for the build with hooks

	callbacks  [driver.CallbackCount]callbackRecord
	groups     []*group
	explained  map[*trial.Failure]*locate.Explanation // of those that were stopped at a limit
	leakChecks map[leakCheck]bool                     // those that have been made
	ran        trial.LineSet
	scenarios  []ScenarioResult
	results    map[string]ScenarioResult // the same, by name
	blocked    int                       // scenarios of other callbacks in which getattr failed
	findings   []*Finding

	unjudged      []string
	gradeIsUnsure bool
}

type callbackRecord struct {
	CallbackResult
	answered, unimplemented bool
	tested                  bool // by a scenario of its own, or a random one
	hangs, isUnjudged       bool
	fails                   [model.Warning + 1]bool // by severity
}

func newTester(d driver.Driver, opts Options) *tester {
	t := &tester{Options: opts, runner: trial.NewRunner(d, opts.Edition, opts.Seed)}
	t.code = locate.NewCode(t.runner)
	t.lab = &locate.Lab{Code: t.code}
	t.explained = map[*trial.Failure]*locate.Explanation{}
	t.leakChecks = map[leakCheck]bool{}
	t.results = map[string]ScenarioResult{}
	return t
}

// Run tests a driver.
func Run(ctx context.Context, d driver.Driver, opts Options) (*Report, error) {
	t := newTester(d, opts)
	defer t.background.Wait()
	chosen := slices.DeleteFunc(slices.Clone(scenario.All()), func(s scenario.Scenario) bool { return !opts.includes(s) })
	if err := t.runFixed(ctx, slices.DeleteFunc(slices.Clone(chosen), func(s scenario.Scenario) bool { return s.IsHistory })); err != nil {
		return nil, err
	}
	if err := t.runHistories(ctx, chosen); err != nil {
		return nil, err
	}
	if err := t.runRandom(ctx); err != nil {
		return nil, err
	}
	if err := t.explainFailures(ctx); err != nil {
		return nil, err
	}
	report := t.report()
	if len(opts.Only) == 0 && !t.gradeIsUnsure {
		report.estimate(t.Edition)
	}
	return report, nil
}

// statusOf returns the verdict on a callback. A failure counts for it also in another callback's scenario.
func (t *tester) statusOf(callback driver.Callback) Status {
	record := t.callbacks[callback]
	switch {
	case record.fails[model.Error]:
		return StatusFailed
	case record.isUnjudged:
		return StatusNotTested
	case record.fails[model.Warning]:
		return StatusWarning
	case record.unimplemented && record.answered:
		return StatusPartial
	case record.unimplemented:
		return StatusNotImplemented
	case !record.answered || !record.tested || record.Skipped > record.Passed:
		return StatusNotTested
	}
	return StatusOK
}

func (t *tester) report() *Report {
	r := &Report{Findings: append([]*Finding{}, t.findings...), Scenarios: t.scenarios, Unjudged: t.unjudged}
	r.orderFindings(t.Edition)
	const rare = 10 // one scenario in so many
	r.GetattrBlocks = t.blocked*rare > len(t.scenarios) && len(r.Findings) > 0 && r.Findings[0].Concerns(driver.Getattr)
	for i, line := range t.runner.Driver.Lines() {
		if line.StartsFunction || t.ran == "" {
			continue
		}
		r.Lines++
		if !t.ran.Has(int32(i)) {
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
