package suite

import (
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/locate"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/mistakes"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/trial"
)

// A Finding is one mistake, with the smallest failure that shows it.
type Finding struct {
	Callback driver.Callback `json:"callback"`
	Severity model.Severity  `json:"severity"`
	Kind     model.Kind      `json:"kind"`
	Scenario string          `json:"scenario"`
	// Scenarios has all that the finding stands for.
	Scenarios []string `json:"scenarios"`
	// Mistake is the stable name of the cause.
	Mistake string `json:"mistake"`
	Cause   string `json:"cause"`
	// Locations has the line of each place, and then their callers. Role is that of the first.
	Locations driver.Stack `json:"locations"`
	Role      locate.Role  `json:"role,omitempty"`
	// Experiment says with which change to the first line the failure was gone.
	Experiment string `json:"experiment,omitempty"`

	Image    string   `json:"image"`
	Calls    []string `json:"calls"`
	Expected string   `json:"expected"`
	Happened string   `json:"happened"`
	// Missing names a place in the image that needed a write and got none.
	Missing string `json:"missing,omitempty"`
	// Note says when a mount shows a warning.
	Note string `json:"note,omitempty"`
	// AlsoIn has the other callbacks that fail through the same code.
	AlsoIn []driver.Callback `json:"also_in"`

	// Cost is only known together with the report's Points.
	Cost   Cost           `json:"-"`
	Places []locate.Place `json:"-"`
	// Failure is nil for a finding about main.
	Failure *trial.Failure `json:"-"`

	shows driver.Location // the stop, the harmful access or the wrong result
}

func newFinding(c *mistakes.Case, m *mistakes.Mistake, g *group) *Finding {
	f := &Finding{
		Callback: c.Call.Callback, Severity: c.Severity, Kind: c.Kind, Scenario: g.scenarios[0], Mistake: m.Name, Cause: m.Sentence,
		Image: model.Abbreviate(c.Setup.String()), Expected: model.Abbreviate(c.Expected()), Happened: model.Abbreviate(c.Happened),
		Missing: c.Missing(), AlsoIn: []driver.Callback{}, Failure: c.Failure, shows: c.Shows().Stack.Top(),
	}
	switch {
	case c.InPairs:
		f.Note = "a mount does show this, now and then, unless main gives libfuse -s"
	case c.ChangedItems != nil:
		f.Image += "; then another program changes it to " + scenario.Setup{Items: c.ChangedItems}.String()
		f.Note = "a mount shows this only if another program changes the image"
	case c.Severity == model.Warning:
		f.Note = "ordinary use of a mount does not show this"
	}
	if c.Repair != nil {
		f.Experiment = c.Repair.Description
	}
	for _, call := range c.Calls {
		f.Calls = append(f.Calls, call.String()) // whole, as --call takes it
	}
	f.setPlaces(c.Places(m))
	f.include(g.scenarios)
	return f
}

func (t *tester) mainFinding(s scenario.Scenario, failure *trial.MainFailure) *Finding {
	f := &Finding{
		Callback: driver.Main, Kind: failure.Kind, Scenario: s.Name, Scenarios: []string{s.Name}, AlsoIn: []driver.Callback{},
		Mistake: mistakes.MainOptions.Name, Cause: mistakes.MainOptions.Sentence,
		Image: "empty", Calls: []string{s.CommandLine()}, Expected: failure.Expected, Happened: failure.Happened,
	}
	var places []locate.Place
	if head := t.code().Head("main"); head != nil {
		places = append(places, t.code().Quote(locate.Place{Stack: head, Role: locate.Shows, Action: "should take the options"}))
	}
	f.setPlaces(places)
	return f
}

func (f *Finding) setPlaces(places []locate.Place) {
	f.Places = places
	f.Locations = driver.Stack{}
	for _, place := range places {
		f.Locations = f.Locations.Add(place.Stack.Top())
		f.Role = places[0].Role
	}
	for _, place := range places {
		f.Locations = f.Locations.Add(place.Stack...)
	}
}

// Concerns reports whether the finding is about callback.
func (f *Finding) Concerns(callback driver.Callback) bool {
	return f.Callback == callback || slices.Contains(f.AlsoIn, callback)
}

// include lets the finding stand for more scenarios and callbacks.
func (f *Finding) include(scenarios []string, callbacks ...driver.Callback) {
	for _, name := range scenarios {
		if !slices.Contains(f.Scenarios, name) {
			f.Scenarios = append(f.Scenarios, name)
		}
	}
	for _, callback := range callbacks {
		if !f.Concerns(callback) {
			f.AlsoIn = append(f.AlsoIn, callback)
		}
	}
	slices.Sort(f.AlsoIn)
}

// isSameMistake reports whether the runs show that two findings are one. Copied code has a mistake in each copy.
func (f *Finding) isSameMistake(other *Finding) bool {
	sameLine := f.Locations.Top() == other.Locations.Top()
	switch {
	case f.Experiment != "" && other.Experiment != "":
		return sameLine
	case f.Mistake != other.Mistake:
		return false
	case f.Role == locate.Change && other.Role == locate.Change:
		return sameLine
	case f.shows == driver.Location{}: // no line is known, so only the same failure counts
		return other.shows == f.shows && f.Callback == other.Callback && f.Kind == other.Kind
	}
	return f.shows == other.shows
}

// Compare returns the findings of an earlier run that are gone, and those that are new. It ignores lines, which move.
func Compare(earlier, now []*Finding) (gone, added []*Finding) {
	gone, added = slices.Clone(earlier), slices.Clone(now)
	// A finding continues one other at most, and preferably the one whose example it still has.
	for _, mustHaveExample := range []bool{true, false} {
		gone = slices.DeleteFunc(gone, func(old *Finding) bool {
			isOld := func(name string) bool {
				return name == old.Scenario || !mustHaveExample && slices.Contains(old.Scenarios, name)
			}
			i := slices.IndexFunc(added, func(f *Finding) bool { return f.Mistake == old.Mistake && slices.ContainsFunc(f.Scenarios, isOld) })
			if i >= 0 {
				added = slices.Delete(added, i, i+1)
			}
			return i >= 0
		})
	}
	return gone, added
}

// addFinding adds a finding, or lets an earlier one about the same mistake stand for it too.
func (t *tester) addFinding(found *Finding) {
	i := slices.IndexFunc(t.findings, found.isSameMistake)
	if i < 0 {
		t.findings = append(t.findings, found)
		return
	}
	if found.Severity < t.findings[i].Severity {
		found, t.findings[i] = t.findings[i], found
	}
	t.findings[i].include(found.Scenarios, append(found.AlsoIn, found.Callback)...)
}
