package suite

import (
	"context"
	"fmt"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
)

// Slow is not wrong. So a call that sfsh has stopped at one of its own limits is a failure only if its values show that it cannot end.

// runToLimit runs a scenario. Most endless loops show long before the limit of steps, so it first tries a lower limit.
func (t *tester) runToLimit(ctx context.Context, s scenario.Scenario) (result scenarioResult) {
	const fewSteps = 30_000_000
	for _, maxSteps := range []int64{fewSteps, 0} {
		result = scenarioResult{}
		if result.outcomes, result.err = runLayouts(ctx, t.runner, s, maxSteps); result.err == nil {
			t.judgeLimit(ctx, &result)
		}
		if result.unjudged == nil || !result.unjudged.StoppedBy(driver.Endless) {
			break
		}
	}
	return result
}

// judgeLimit looks at the call that has ended a scenario. If sfsh cannot judge it, it moves it from the failures to result.unjudged.
func (t *tester) judgeLimit(ctx context.Context, result *scenarioResult) {
	f := result.last().Harmful()
	if f == nil || !f.IsSlow() && !f.StoppedBy(driver.Unobserved) {
		return
	}
	if f.IsSlow() {
		result.explanation = t.code.Explain(ctx, f)
	}
	switch e := result.explanation; {
	case e != nil && e.IsEndless:
		f.Happened = "the callback does not return: a loop keeps testing the same values"
	case e != nil && e.Deadlocks:
		f.Happened = "the callback does not return: it waits for a lock that the driver itself holds"
	default:
		last := &result.outcomes[len(result.outcomes)-1]
		last.Failures = last.Failures[:len(last.Failures)-1]
		last.IsCutShort = true
		result.unjudged = f
	}
}

// noteUnjudged notes why a scenario has no verdict. One reason for each callback is enough.
func (t *tester) noteUnjudged(s scenario.Scenario, result scenarioResult) {
	f := result.unjudged
	t.gradeIsUnsure = t.gradeIsUnsure || s.Grading != nil
	record := &t.callbacks[f.Call.Callback]
	record.hangs = true
	if record.isUnjudged {
		return
	}
	record.isUnjudged = true
	reason := fmt.Sprintf("%s was not tested in full: in the call %q of the scenario %s, %s", f.Call.Callback, f.Call, s.Name, f.Happened)
	if stack := f.Reply.Stop.Stack; len(stack) > 0 {
		reason += fmt.Sprintf(" (at %s)", stack.Top())
	}
	if f.IsSlow() {
		reason += "; the run does not show whether the callback is only slow, or would never return"
	}
	t.unjudged = append(t.unjudged, model.Abbreviate(reason))
}
