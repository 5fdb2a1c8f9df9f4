package suite

import (
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/mistakes"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/trial"
)

// A Report is the result of testing a driver.
type Report struct {
	Callbacks []CallbackResult
	Findings  []*Finding // in the order in which to fix them
	Scenarios []ScenarioResult
	// GetattrBlocks says that the first finding is about getattr, which keeps many scenarios from their own callbacks.
	GetattrBlocks bool
	// Lines counts the driver's lines of code, and NeverRan has some of them. Lines is 0 if the compiler cannot tell.
	Lines    int
	NeverRan []driver.Line
	// Unjudged says for some callbacks why sfsh could not judge a call.
	Unjudged []string
	// Points is nil unless all scenarios have run, and all graded ones were judged.
	Points *scenario.Points
	// GraderHangs says that a graded scenario hangs.
	GraderHangs bool
	// Next is the first callback that is not written and that a part of the grade needs, or nil.
	Next *Unwritten
	// Trace has the user's own calls, if it was asked for those.
	Trace []TracedCall
}

// An Unwritten is a callback that returns ENOSYS in a part of the grade.
type Unwritten struct {
	Callback driver.Callback
	Part     scenario.Part
}

// A ScenarioResult sums up one scenario. The findings tell whether one that did not run through has failed or was skipped.
type ScenarioResult struct {
	Name string
	// RanThrough says that the driver answered every call, and did no harm.
	RanThrough bool

	ran                    trial.LineSet
	hangs                  bool
	lacksGetattr, lacksOwn bool // it got ENOSYS from getattr, or from its own callback
}

// Scenario returns the result of a scenario, which is zero if it has not run.
func (r *Report) Scenario(name string) ScenarioResult {
	if i := slices.IndexFunc(r.Scenarios, func(s ScenarioResult) bool { return s.Name == name }); i >= 0 {
		return r.Scenarios[i]
	}
	return ScenarioResult{}
}

// A CallbackResult sums up one callback.
type CallbackResult struct {
	Name   driver.Callback `json:"name"`
	Status Status          `json:"status"`
	// Passed, Failed and Skipped count scenarios. One is skipped if the callback
	// returns ENOSYS in it, if another callback that it needs fails, or after the callback has hung.
	Passed  int `json:"passed"`
	Failed  int `json:"failed"`
	Skipped int `json:"skipped"`
}

// Total returns how many scenarios the callback has had.
func (r CallbackResult) Total() int { return r.Passed + r.Failed + r.Skipped }

// A Status is the verdict on a callback.
type Status string

// The statuses.
const (
	StatusOK             Status = "ok"
	StatusFailed         Status = "failed"
	StatusWarning        Status = "warning"
	StatusPartial        Status = "partly implemented"
	StatusNotImplemented Status = "not implemented"
	StatusNotTested      Status = "not tested"
)

// Count returns how many findings have a severity.
func (r *Report) Count(severity model.Severity) (n int) {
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
		if f.Mistake != mistakes.Unknown.Name && !slices.Contains(causes, f.Cause) {
			causes = append(causes, f.Cause)
		}
	}
	return causes
}
