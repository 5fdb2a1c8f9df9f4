package trial

import (
	"context"
	"slices"
	"syscall"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// maxShrinkRuns bounds the time that one failure takes.
const maxShrinkRuns = 80

// A shrinker looks for the smallest trial that still fails in the same way.
type shrinker struct {
	*Runner
	ctx  context.Context
	best *Failure
	runs int
	err  error
}

// Shrink returns the smallest failure that it finds to resemble f, with its accesses traced.
// Whatever it cannot take away is evidence of the cause.
func (r *Runner) Shrink(ctx context.Context, f *Failure) (*Failure, error) {
	s := &shrinker{Runner: r, ctx: ctx, best: f}
	if f.IsSlow() || f.Repeats() || f.Kind == model.Leak || f.Setup.Given != nil {
		return f, nil
	}
	s.simplifyLayout()
	s.dropCalls()
	s.dropItems()
	s.simplifyLayout()
	// This tells a slot that matters from a block that does.
	if s.best.Setup.Layout.IsRandom() && s.try(s.best.with(scenario.WithSlotsOf(s.best.Start), s.best.Calls)) {
		s.dropItems()
	}

	traced := s.best.Trial
	traced.Traced = true
	s.runs = 0
	if !s.try(traced) && s.err == nil { // the smaller trials have run in reused processes, which cannot accuse the driver
		s.best = f
	}
	return s.best, s.err
}

// try keeps a smaller trial if it still fails, and reports whether it does.
func (s *shrinker) try(tr Trial) bool {
	if s.runs >= maxShrinkRuns || s.err != nil {
		return false
	}
	s.runs++
	tr.MayReuse = !tr.Traced
	tr.IsTentative = true
	result, err := s.Run(s.ctx, tr)
	if err != nil {
		s.err = s.ctx.Err() // any other error only rules this trial out
		return false
	}
	for _, f := range result.Failures {
		if f.Resembles(s.best) {
			s.best = f
			return true
		}
		if f.IsSlow() {
			s.runs = maxShrinkRuns
		}
	}
	return false
}

func (s *shrinker) trySetup(change func(*scenario.Setup)) bool {
	tr := s.best.Trial
	tr.Setup.Items = slices.Clone(tr.Setup.Items)
	change(&tr.Setup)
	return s.try(tr)
}

func (s *shrinker) simplifyLayout() {
	// To take a block where none is free is a mistake of its own, even if the call fails alike with room.
	tookUsedBlock := s.best.Setup.Full && s.best.Refusal == syscall.ENOSPC && s.best.Before.FreeBlocks() == 0 &&
		len(model.WritesTo(sfscore.FieldLink, s.best.Writes())) > 0
	if s.best.Setup.Full && !tookUsedBlock {
		s.trySetup(func(setup *scenario.Setup) { setup.Full = false })
	}
	if s.best.Setup.Layout != scenario.Padded {
		s.trySetup(func(setup *scenario.Setup) { setup.Layout = scenario.Padded })
	}
}

func (s *shrinker) dropCalls() {
	calls := s.best.Calls
	if len(calls) == 1 {
		return
	}
	// Most failures need only their last call, perhaps on an image that holds what the others made.
	last := calls[len(calls)-1:]
	if s.try(s.best.with(s.best.Setup, last)) || s.try(s.best.with(scenario.WithTreeOf(s.best.Before, s.best.Setup), last)) {
		return
	}
	for size := len(calls) / 2; size > 0; size /= 2 {
		for start := 0; start+size < len(s.best.Calls); {
			fewer := slices.Delete(slices.Clone(s.best.Calls), start, start+size)
			if !s.try(s.best.with(s.best.Setup, fewer)) {
				start += size
			}
		}
	}
}

func (s *shrinker) dropItems() {
	// Most failures need only what their calls name, and perhaps the bystander.
	s.trySetup(func(setup *scenario.Setup) {
		setup.Items = slices.DeleteFunc(setup.Items, func(it scenario.Item) bool {
			return it.Path != scenario.Bystander && !slices.ContainsFunc(s.best.Calls, it.IsNamedBy)
		})
	})
	for i := len(s.best.Setup.Items) - 1; i >= 0; i-- {
		if s.trySetup(func(setup *scenario.Setup) { setup.Items = slices.Delete(setup.Items, i, i+1) }) {
			continue
		}
		parent := s.best.Setup.Items[i].Parent()
		if parent.Path != "/" && s.trySetup(func(setup *scenario.Setup) { setup.Items[i] = parent }) {
			continue // only the directory was needed
		}
		// A binary search finds the shortest series that still fails.
		passing := 0
		for passing+1 < s.best.Setup.Items[i].Count {
			middle := (passing + s.best.Setup.Items[i].Count) / 2
			if !s.trySetup(func(setup *scenario.Setup) { setup.Items[i].Count = middle }) {
				passing = middle
			}
		}
	}
}
