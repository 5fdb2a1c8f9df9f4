package drivertest

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"slices"
	"strings"
	"syscall"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// maxShrinkRuns bounds the time that one failure takes.
const maxShrinkRuns = 80

// A shrinker looks for the smallest trial that still fails in the same way.
// Whatever it cannot take away is evidence of the cause.
type shrinker struct {
	*tester
	ctx  context.Context
	best *failure
	runs int
	err  error
}

func (t *tester) shrink(ctx context.Context, f *failure) (*failure, error) {
	s := &shrinker{tester: t, ctx: ctx, best: f}
	if f.isSlow() || f.setup.given != nil {
		return f, nil
	}
	s.simplifyLayout()
	s.dropCalls()
	s.dropItems()
	s.simplifyLayout()
	// This tells a slot that matters from a block that does.
	if s.best.setup.layout.isRandom() && s.try(s.best.with(s.best.start.withSameSlots(), s.best.calls)) {
		s.dropItems()
	}

	// One more run gets the reads too.
	traced := s.best.trial
	traced.traced = true
	s.runs = 0
	s.try(traced)
	s.best.scenario = f.scenario
	return s.best, s.err
}

// isSlow reports whether repeating the failure takes a second or so.
func (f *failure) isSlow() bool { return f.kind == Hang || f.kind == Flood }

func (f *failure) resembles(other *failure) bool {
	return f.call.Callback == other.call.Callback && f.kind == other.kind && f.symptom == other.symptom && f.step == other.step && f.severity == other.severity
}

// try keeps a smaller trial if it still fails, and reports whether it does.
func (s *shrinker) try(tr trial) bool {
	if s.runs >= maxShrinkRuns || s.err != nil {
		return false
	}
	s.runs++
	result, err := s.run(s.ctx, tr)
	if err != nil {
		s.err = s.ctx.Err() // any other error only rules this trial out
		return false
	}
	for _, f := range result.failures {
		if f.resembles(s.best) {
			s.best = f
			return true
		}
		if f.isSlow() {
			s.runs = maxShrinkRuns
		}
	}
	return false
}

func (s *shrinker) trySetup(change func(*setup)) bool {
	tr := s.best.trial
	tr.setup.items = slices.Clone(tr.setup.items)
	change(&tr.setup)
	return s.try(tr)
}

func (s *shrinker) simplifyLayout() {
	// To take a block where none is free is a mistake of its own, even if the call fails alike with room.
	tookUsedBlock := s.best.setup.full && s.best.refusal == syscall.ENOSPC && s.best.before.freeBlocks() == 0 && len(diagnose(s.best, 0).linkWrites()) > 0
	if s.best.setup.full && !tookUsedBlock {
		s.trySetup(func(setup *setup) { setup.full = false })
	}
	if s.best.setup.layout != padded {
		s.trySetup(func(setup *setup) { setup.layout = padded })
	}
}

func (s *shrinker) dropCalls() {
	calls := s.best.calls
	if len(calls) == 1 {
		return
	}
	// Most failures need only their last call, perhaps on an image that holds what the others made.
	last := calls[len(calls)-1:]
	if s.try(s.best.with(s.best.setup, last)) || s.try(s.best.with(s.best.before.asSetup(s.best.setup), last)) {
		return
	}
	for size := len(calls) / 2; size > 0; size /= 2 {
		for start := 0; start+size < len(s.best.calls); {
			fewer := slices.Delete(slices.Clone(s.best.calls), start, start+size)
			if !s.try(s.best.with(s.best.setup, fewer)) {
				start += size
			}
		}
	}
}

// asSetup returns a setup like old that has the state's files and directories.
func (s *state) asSetup(old setup) setup {
	old.items = nil
	paths := s.paths()
	slices.SortStableFunc(paths, func(a, b string) int {
		return cmp.Or(strings.Count(a, "/")-strings.Count(b, "/"), s.tree[a].slot-s.tree[b].slot)
	})
	for _, path := range paths {
		if path != "/" && path != fillerPath {
			old.items = append(old.items, item{path: path, isDir: s.tree[path].isDir, size: s.size(path)})
		}
	}
	return old
}

// withSameSlots returns a padded setup in which each entry has the slot that it has in the state.
func (s *state) withSameSlots() (same setup) {
	nextSlot := map[string]int{} // by directory
	for _, it := range s.asSetup(same).items {
		parent, slot := path.Dir(it.path), s.tree[it.path].slot
		if unused := slot - nextSlot[parent]; unused > 0 {
			same.items = append(same.items, gap(path.Join(parent, fmt.Sprintf("x%d_", slot)), unused))
		}
		same.items = append(same.items, it)
		nextSlot[parent] = slot + 1
	}
	return same
}

func (s *shrinker) dropItems() {
	// Most failures need only what their calls name, and perhaps the bystander.
	s.trySetup(func(setup *setup) {
		setup.items = slices.DeleteFunc(setup.items, func(it item) bool {
			return it.path != bystander && !slices.ContainsFunc(s.best.calls, it.isNamedBy)
		})
	})
	for i := len(s.best.setup.items) - 1; i >= 0; i-- {
		if s.trySetup(func(setup *setup) { setup.items = slices.Delete(setup.items, i, i+1) }) {
			continue
		}
		if parent := path.Dir(s.best.setup.items[i].path); parent != "/" && s.trySetup(func(setup *setup) { setup.items[i] = dir(parent) }) {
			continue // only the directory was needed
		}
		// A binary search finds the shortest series that still fails.
		passing := 0
		for passing+1 < s.best.setup.items[i].count {
			middle := (passing + s.best.setup.items[i].count) / 2
			if !s.trySetup(func(setup *setup) { setup.items[i].count = middle }) {
				passing = middle
			}
		}
	}
}

func (it item) isNamedBy(call driver.Call) bool {
	return slices.ContainsFunc(it.paths(), func(p string) bool { return contains(p, call.Path) || contains(p, call.Target) })
}
