package suite

import (
	"context"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/trial"
)

// A leakCheck stands for the calls of one callback that have the same result. With lines, it stands for those that run just these lines.
type leakCheck struct {
	callback driver.Callback
	errno    int
	lines    trial.LineSet
}

// checkLeaks repeats the calls after which the driver held more than before, unless a call like them has been checked.
func (t *tester) checkLeaks(ctx context.Context, o trial.Outcome, scenarioName string) error {
	for _, keeper := range o.Keepers {
		kind := leakCheck{callback: keeper.Call.Callback, errno: min(keeper.Reply.Result, 0)}
		exact := kind
		exact.lines = trial.LineSet("").With(keeper.Culprit().Lines)
		if t.leakChecks[kind] || t.leakChecks[exact] {
			continue
		}
		t.leakChecks[exact] = true
		leak, err := t.runner.ConfirmLeak(ctx, keeper)
		if err != nil {
			return err
		}
		if leak != nil {
			t.leakChecks[kind] = true
			t.code.Count(trial.Outcome{Failures: []*trial.Failure{leak}})
			t.addFailure(ctx, leak, scenarioName)
		}
	}
	return nil
}
