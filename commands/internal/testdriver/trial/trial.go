// Package trial runs a driver on one image, has each call judged, and shrinks what fails.
//
// In comes a Trial: an image and some calls. Out comes an Outcome, with a Failure for each wrong call. Package driver only
// runs calls and package model only judges them, so this is the one place where the two meet.
package trial

import (
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
)

// A Trial is a starting image and the calls to make on it, in one process of the driver.
type Trial struct {
	Setup scenario.Setup
	Calls []driver.Call
	// Launch gets its image from Setup.
	driver.Launch
	Grading *scenario.Grading // may be nil
	// These make the calls a second time: two at once, or after another program has given the image other items.
	InPairs      bool
	ChangedItems []scenario.Item
	// IsTentative says that a failure accuses nobody, so that a reused process is good enough to show it.
	IsTentative bool
}

// Repeats reports whether the calls are made a second time, to find state that they share.
func (tr Trial) Repeats() bool { return tr.InPairs || tr.ChangedItems != nil }

// with returns a trial like tr, with another image and other calls.
func (tr Trial) with(s scenario.Setup, calls []driver.Call) Trial {
	tr.Setup = s
	tr.Calls = calls
	return tr
}

// A Failure is a trial, cut off after the call that went wrong.
type Failure struct {
	Trial
	*model.Exchange
	*model.Verdict
	Start *model.State     // what the trial starts from
	Sent  []driver.Request // all that the driver got, lookups included
}

// IsSlow reports whether repeating the failure takes a second or so.
func (f *Failure) IsSlow() bool { return f.Kind == model.Hang || f.Kind == model.Flood }

// Resembles reports whether two failures go wrong in the same way.
func (f *Failure) Resembles(other *Failure) bool {
	return f.Call.Callback == other.Call.Callback && f.Kind == other.Kind && f.Severity == other.Severity &&
		f.Symptom == other.Symptom && f.Step == other.Step
}

// IsOfSameCall reports whether two failures lie in the same call, however it goes wrong.
func (f *Failure) IsOfSameCall(other *Failure) bool {
	return f.Call == other.Call && f.Harmless == other.Harmless
}

// Again returns the failure's trial, with the image that has been built for it.
func (f *Failure) Again() Trial {
	if f.Repeats() { // its second image is built like the first
		return f.Trial
	}
	return f.with(scenario.Setup{Given: f.Start}, f.Calls)
}

// Culprit returns the step of the reply that the failure lies in.
func (f *Failure) Culprit() (step driver.Step) {
	for _, s := range f.Reply.Steps {
		closes := s.Name == "flush" || strings.HasPrefix(s.Name, "release") || s.Name == "fgetattr"
		if s.Name == f.Step || f.Step == "" && (!closes || !s.Returned) {
			step = s
		}
	}
	return step
}

// An Outcome is what came of running a trial.
type Outcome struct {
	Trial    Trial
	Failures []*Failure // only the last can have ended the run
	// Keepers has the calls after which the driver held more memory or descriptors. That need not be a leak; see [Runner.ConfirmLeak].
	Keepers []*Failure
	// Answered and Unimplemented have the callbacks that gave a real answer, and ENOSYS.
	Answered, Unimplemented [driver.CallbackCount]bool
	Ran                     LineSet
	MostSteps               int64               // of one call
	Exchanges               [][]*model.Exchange // of a traced trial: for each call, its lookups and itself
	Records                 []driver.Records    // of a recorded trial: for each callback that ran
	PassedCalls             []LineSet           // the lines of each
	Output                  string

	// IsCutShort says that the run has ended without a verdict on its last call.
	IsCutShort bool

	isReused bool // its process
}

// Harmful returns the failure that ended the run, or nil.
func (o Outcome) Harmful() *Failure {
	if last := len(o.Failures) - 1; last >= 0 && !o.Failures[last].Harmless {
		return o.Failures[last]
	}
	return nil
}

// RanThrough reports whether the driver answered every call, and did no harm.
func (o Outcome) RanThrough() bool {
	return o.Harmful() == nil && !o.IsCutShort && !slices.Contains(o.Unimplemented[:], true)
}

// Passed reports whether every call got its right answer.
func (o Outcome) Passed() bool { return len(o.Failures) == 0 && o.RanThrough() }
