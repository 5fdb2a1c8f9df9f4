package suite

import (
	"cmp"
	"slices"
	"strings"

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
	// Fix is nil unless one has been tried and has passed. Experiment says the same for people.
	Fix        *Fix   `json:"fix,omitempty"`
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
	// Chain leads from the line at which the failure shows back to the first place.
	Chain []locate.Place `json:"-"`
	// Failure is nil for a finding about main.
	Failure *trial.Failure `json:"-"`
}

// newFinding returns the finding for an origin, with places for the first of some lines.
func newFinding(o *origin, m *mistakes.Mistake, lines []driver.Location) *Finding {
	x := o.example
	f := &Finding{
		Callback: x.Call.Callback, Severity: x.Severity, Kind: x.Kind, Scenario: o.groups[0].scenarios[0], Mistake: m.Name, Cause: m.Sentence,
		Image: model.Abbreviate(x.Setup.String()), Expected: model.Abbreviate(x.Expected()), Happened: model.Abbreviate(x.Happened),
		Missing: o.explanation.Missing, AlsoIn: []driver.Callback{}, Failure: x,
	}
	switch {
	case x.InPairs:
		f.Note = "a mount does show this, now and then, unless main gives libfuse -s"
	case x.ChangedItems != nil:
		f.Image += "; then another program changes it to " + scenario.Setup{Items: x.ChangedItems}.String()
		f.Note = "a mount shows this only if another program changes the image"
	case x.Kind == model.Leak:
		f.Note = "a mount shows this only after many calls"
	case x.Severity == model.Warning:
		f.Note = "ordinary use of a mount does not show this"
	}
	for _, call := range x.Calls {
		f.Calls = append(f.Calls, call.String()) // whole, as --call takes it
	}
	f.setPlaces(o.explanation.Places(lines))
	f.Chain = o.explanation.Chain(f.Locations.Top())
	for _, g := range o.groups {
		f.include(g.scenarios, g.callback)
	}
	return f
}

// setFix gives the finding a fix, which may be nil. Its line is the first place.
func (f *Finding) setFix(fix *Fix) {
	if fix == nil || f.Locations.Top().Line != fix.Line {
		return
	}
	f.Fix = fix
	f.Experiment = "every scenario that runs this line passes with: " + cmp.Or(strings.TrimSpace(fix.Text), "an empty line")
	f.Role = locate.Change
}

func (t *tester) mainFinding(s scenario.Scenario, failure *trial.MainFailure) *Finding {
	f := &Finding{
		Callback: driver.Main, Kind: failure.Kind, Scenario: s.Name, Scenarios: []string{s.Name}, AlsoIn: []driver.Callback{},
		Mistake: mistakes.MainOptions.Name, Cause: mistakes.MainOptions.Sentence,
		Image: "empty", Calls: []string{s.CommandLine()}, Expected: failure.Expected, Happened: failure.Happened,
	}
	var places []locate.Place
	for _, line := range t.runner.Driver.Lines() {
		if line.StartsFunction && line.Function == "main" {
			places = append(places, locate.Place{Stack: driver.Stack{line.Location}, Role: locate.Shows, Action: "should take the options", Text: line.Text})
		}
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

// isSameMistake reports whether two findings are one. Copied code has a mistake in each copy.
func (f *Finding) isSameMistake(other *Finding) bool {
	switch {
	case f.Locations.Top() != other.Locations.Top():
		return false
	case len(f.Chain) > 0 && len(other.Chain) > 0: // both were followed back to that line
		return true
	case len(f.Locations) == 0: // no line is known, so only the same failure counts
		return f.Mistake == other.Mistake && f.Callback == other.Callback && f.Kind == other.Kind
	}
	return f.Mistake == other.Mistake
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
