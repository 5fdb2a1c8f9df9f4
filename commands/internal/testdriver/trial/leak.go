package trial

import (
	"context"
	"fmt"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/units"
)

// leakRounds is how often in a row a driver must keep more. What it allocates once, or frees in its next call, is no leak.
const leakRounds = 12

// ConfirmLeak repeats one of an outcome's Keepers in one process. It returns a failure if the driver keeps more each time, or else nil.
func (r *Runner) ConfirmLeak(ctx context.Context, keeper *Failure) (*Failure, error) {
	if last := len(keeper.Calls) - 1; last > 0 {
		if f, err := r.repeatForLeak(ctx, keeper.with(keeper.Setup, keeper.Calls[last:]), keeper.Call); f != nil || err != nil {
			return f, err
		}
	}
	return r.repeatForLeak(ctx, keeper.Trial, keeper.Call)
}

func (r *Runner) repeatForLeak(ctx context.Context, tr Trial, call driver.Call) (*Failure, error) {
	s, err := r.startSession(ctx, tr)
	if err != nil {
		return nil, err
	}
	defer r.endSession(s)
	var least driver.Resources // that a round has kept
	var found *Failure
	for round := range leakRounds {
		if s.state != s.start {
			s.process.Send(driver.NewImage{Image: s.start.Image})
		}
		s.state, s.sent, s.kept, s.Keepers = s.start, nil, nil, nil
		more, err := s.makeCalls()
		last := len(s.Keepers) - 1
		if err != nil || !more || last < 0 || s.Keepers[last].Call != call {
			return nil, err
		}
		found = s.Keepers[last]
		for resource := range driver.ResourceCount {
			sum := int64(0)
			for _, kept := range s.kept {
				sum += kept[resource]
			}
			if amount := min(sum, found.Reply.Kept[resource]); round == 0 || amount < least[resource] {
				least[resource] = amount
			}
		}
		if slices.Max(least[:]) <= 0 {
			return nil, nil
		}
	}
	found.Symptom = model.LeakedMemory
	amount := units.Count(least[driver.Memory], "more byte") + " of memory"
	if least[driver.Descriptors] > 0 {
		found.Symptom = model.LeakedDescriptors
		amount = units.Count(least[driver.Descriptors], "more open file")
	}
	found.Happened = fmt.Sprintf("%s; the call was made %d times, and each time the driver kept %s", found.Returned(), leakRounds, amount)
	return found, nil
}
