package trial

import (
	"context"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
)

// Record runs a recorded trial. It returns the failure that lies in the same call as like,
// and the records of each callback up to the one at fault. It returns nil if there is no such failure.
func (r *Runner) Record(ctx context.Context, tr Trial, like *Failure) (*Failure, []driver.Records) {
	tr.InPairs = false // the values of one call show what two would share
	outcome, err := r.runOnce(ctx, tr)
	if err != nil || len(outcome.Records) == 0 {
		return nil, nil
	}
	if like.InPairs {
		return like, outcome.Records
	}
	candidates := outcome.Failures
	if like.Kind == model.Leak {
		candidates = outcome.Keepers
	}
	for _, f := range slices.Backward(candidates) {
		own := f.Culprit().Records
		if !f.IsOfSameCall(like) || len(own) == 0 {
			continue
		}
		if like.Kind == model.Leak {
			f.Verdict = like.Verdict
		}
		last := slices.IndexFunc(outcome.Records, func(other driver.Records) bool { return len(other) > 0 && &other[0] == &own[0] })
		return f, outcome.Records[:last+1]
	}
	return nil, nil
}
