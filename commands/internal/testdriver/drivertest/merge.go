package drivertest

import (
	"context"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// A group is the failures of one callback that one shrunk failure stands for.
type group struct {
	*diagnosis
	finding *Finding
	members []*failure
	near    map[spectrum]bool // the calls that passed while it was shrunk
}

// explainFailures turns the failures into findings.
func (t *tester) explainFailures(ctx context.Context) error {
	type result struct {
		groups []*group
		err    error
	}
	var groups []*group
	err := inOrder(ctx, int(driver.CallbackCount), func(ctx context.Context, i int) (r result) {
		r.groups, r.err = t.groupFailures(ctx, driver.Callback(i))
		return r
	}, func(_ int, r result) error {
		groups = append(groups, r.groups...)
		return r.err
	})
	if err != nil {
		return err
	}
	code := newSource(t.driver.Lines())
	for _, g := range groups {
		for _, f := range g.members {
			g.finding.addScenarios(f.scenario)
		}
		places, missing := t.locate(code, g)
		g.finding.setPlaces(places)
		g.finding.Missing = missing
		t.addFinding(g.finding)
	}
	return nil
}

// groupFailures shrinks each failure of a callback, unless one like it has shown up before.
func (t *tester) groupFailures(ctx context.Context, callback driver.Callback) (groups []*group, err error) {
	for _, f := range t.failures {
		if f.call.Callback != callback {
			continue
		}
		if i := slices.IndexFunc(groups, func(g *group) bool { return g.explains(f) }); i >= 0 {
			groups[i].members = append(groups[i].members, f)
			continue
		}
		shrunk, err := t.shrink(ctx, f)
		if err != nil {
			return nil, err
		}
		d := diagnose(shrunk.best, t.neededCircumstances(shrunk.best))
		groups = append(groups, &group{d, newFinding(d), []*failure{f}, shrunk.passing})
	}
	return groups, nil
}

// explains reports whether f fails as the group does, under no fewer of its circumstances, and shows no other cause.
func (g *group) explains(f *failure) bool {
	if !f.resembles(g.failure) || !f.circumstances().include(g.circumstances) {
		return false
	}
	cause := diagnose(f, g.circumstances).cause()
	return cause == g.finding.Cause || cause == unknownCause || cause == diagnose(g.members[0], g.circumstances).cause()
}

// addFinding adds a finding, or lets an earlier one about the same mistake stand for it too.
func (t *tester) addFinding(found *Finding) {
	i := slices.IndexFunc(t.findings, found.sameMistake)
	if i < 0 {
		t.findings = append(t.findings, found)
		return
	}
	kept, merged := t.findings[i], found
	if found.isBetterExample(kept) {
		kept, merged = merged, kept
	}
	for _, callback := range append(merged.AlsoIn, merged.Callback) {
		if !kept.Concerns(callback) {
			kept.AlsoIn = append(kept.AlsoIn, callback)
		}
	}
	slices.Sort(kept.AlsoIn)
	kept.addScenarios(merged.Scenarios...)
	t.findings[i] = kept
}

func (f *Finding) addScenarios(names ...string) {
	for _, name := range names {
		if !slices.Contains(f.Scenarios, name) {
			f.Scenarios = append(f.Scenarios, name)
		}
	}
}

// sameMistake never holds for two known causes that differ.
func (f *Finding) sameMistake(other *Finding) bool {
	known := f.Cause != unknownCause && other.Cause != unknownCause
	switch {
	case known && f.Cause != other.Cause:
		return false
	case f.Callback == other.Callback && (known || f.Cause == other.Cause && f.Kind == other.Kind):
		return true
	case f.Kind == ChangedPath && other.Kind == ChangedPath:
		return f.Severity == other.Severity
	}
	return f.blamesSameCode(other)
}

// blamesSameCode reports whether the likeliest line of either finding is among the first places of the other.
func (f *Finding) blamesSameCode(other *Finding) bool {
	among := func(a, b *Finding) bool {
		return len(a.Locations) > 0 && slices.ContainsFunc(b.Locations[:min(len(b.Locations), len(b.Places), MaxPlaces)], func(l driver.Location) bool {
			return isNear(l, a.Locations[0])
		})
	}
	return among(f, other) || among(other, f)
}

// isBetterExample reports whether f should stand for a mistake that both findings show. The worse failure does.
func (f *Finding) isBetterExample(other *Finding) bool {
	rank := func(f *Finding) []int {
		unknown := 0
		if f.Cause == unknownCause {
			unknown = 1
		}
		return []int{int(f.Severity), unknown, int(f.Kind)}
	}
	return slices.Compare(rank(f), rank(other)) < 0
}
