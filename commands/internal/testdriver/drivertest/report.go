package drivertest

import (
	"fmt"
	"regexp"
	"strings"
	"sync"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// A Report is the result of testing a driver.
type Report struct {
	Callbacks []CallbackResult
	Findings  []*Finding // worst first
	// Lines counts the driver's lines of code, and NeverRan has some of them. Lines is 0 if the compiler cannot tell.
	Lines    int
	NeverRan []driver.Line
	// Points is nil unless all scenarios have run.
	Points *Points
	// Trace has the user's own calls, if it was asked for those.
	Trace []TracedCall
}

// A CallbackResult sums up one callback.
type CallbackResult struct {
	Name   driver.Callback `json:"name"`
	Status Status          `json:"status"`
	// Passed, Failed and Skipped count scenarios. One is skipped if the callback
	// returns ENOSYS in it, if getattr fails first, or after the callback has hung.
	Passed  int `json:"passed"`
	Failed  int `json:"failed"`
	Skipped int `json:"skipped"`
}

// Total returns how many scenarios the callback has had.
func (r CallbackResult) Total() int { return r.Passed + r.Failed + r.Skipped }

// A Status is the verdict on a callback.
type Status string

// The statuses.
const (
	StatusOK             Status = "ok"
	StatusFailed         Status = "failed"
	StatusWarning        Status = "warning"
	StatusPartial        Status = "partly implemented"
	StatusNotImplemented Status = "not implemented"
	StatusNotTested      Status = "not tested"
)

// A Severity tells whether ordinary use of a mount can show a failure.
type Severity uint8

// The severities.
const (
	Error Severity = iota
	Warning
)

func (s Severity) String() string { return [...]string{"error", "warning"}[s] }

// MarshalText returns "error" or "warning".
func (s Severity) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// A Kind is a way to fail.
type Kind uint8

// The kinds, worst first.
const (
	DamagedImage Kind = iota
	WrongTree
	Crash
	Sanitizer
	Exit
	Hang
	Flood
	WrongAnswer
	ChangedPath
)

func (k Kind) String() string {
	return [...]string{"damaged-image", "wrong-tree", "crash", "sanitizer", "exit", "hang", "flood", "wrong-answer", "changed-path"}[k]
}

// MarshalText returns the kind's name.
func (k Kind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// A Place is a line of the student's code that is at fault, or that shows the failure.
type Place struct {
	Stack  driver.Stack // the line, and its callers if they are known; empty if the driver has no debug information
	Text   string       // of the line
	Action string       // what it did
}

func (p Place) isKnown() bool { return p.Action != "" }

// line returns the top of the stack, which is zero if there is none.
func (p Place) line() driver.Location {
	if len(p.Stack) == 0 {
		return driver.Location{}
	}
	return p.Stack[0]
}

// A Finding is one mistake, with the smallest failure that shows it.
type Finding struct {
	Callback driver.Callback `json:"callback"`
	Severity Severity        `json:"severity"`
	Kind     Kind            `json:"kind"`
	Scenario string          `json:"scenario"`
	// Scenarios has all that the finding stands for.
	Scenarios []string `json:"scenarios"`
	Cause     string   `json:"cause"`
	// Locations has the line of each place, and then their callers.
	Locations driver.Stack `json:"locations"`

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

	// CostsPoints means that the course's grader would see the mistake. It is only known together with the report's Points.
	CostsPoints bool    `json:"-"`
	Places      []Place `json:"-"` // the line to change first

	failure *failure        // nil if no single call shows the mistake
	witness driver.Location // of the stop, the harmful access or the wrong return
}

func newFinding(d *diagnosis, code *source) *Finding {
	found := &Finding{
		Callback: d.call.Callback, Severity: d.severity, Kind: d.kind, Scenario: d.scenario, Cause: d.rule().cause,
		Image: shorten(d.setup.String()), Expected: shorten(d.expected()), Happened: shorten(d.happened),
		Missing: d.missingWrite(), AlsoIn: []driver.Callback{}, failure: d.failure,
	}
	if d.severity == Warning {
		found.Note = "ordinary use of a mount does not show this"
	}
	l := newLocator(d, code)
	found.setPlaces(l.places())
	found.witness = l.witness().line()
	for _, call := range d.calls {
		found.Calls = append(found.Calls, call.String()) // whole, as --call takes it
	}
	return found
}

func (f *Finding) setPlaces(places []Place) {
	f.Places = places
	f.Locations = driver.Stack{}
	for i, place := range places {
		places[i].Action = shorten(place.Action)
		f.Locations = f.Locations.Add(place.Stack[:min(len(place.Stack), 1)]...)
	}
	for _, place := range places {
		f.Locations = f.Locations.Add(place.Stack...)
	}
}

// shorten abbreviates the long names and deep paths of the scenarios.
func shorten(text string) string {
	text = longWord().ReplaceAllStringFunc(text, func(name string) string {
		return fmt.Sprintf("%s...(%d bytes)", name[:3], len(name))
	})
	return manyLevels().ReplaceAllStringFunc(text, func(path string) string {
		return fmt.Sprintf("%s/...%s(%d levels)", path[:4], path[len(path)-2:], strings.Count(path, "/"))
	})
}

var (
	longWord   = lazyRegexp(`\w{40,}`)
	manyLevels = lazyRegexp(`(/\w\b){12,}`)
)

// lazyRegexp compiles a pattern at its first use, so that other commands start no slower.
func lazyRegexp(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}

// A Replay is what it takes to look into some calls, and to repeat them under a debugger.
type Replay struct {
	// Start is the image that Calls start from. Before is that just before the last of them.
	Start, Before, After, Expected []byte
	Calls                          []byte
}

// Replay returns the finding's images and calls, or nil if no single call shows the mistake.
func (f *Finding) Replay() *Replay {
	if f.failure == nil {
		return nil
	}
	return newReplay(f.failure.start, f.failure.sent, f.failure.exchange)
}

func newReplay(start *state, sent []driver.Call, last *exchange) *Replay {
	r := &Replay{Start: start.image.Bytes(), Before: last.before.image.Bytes(), After: last.after.image.Bytes(), Expected: last.before.imageAfter(last.call)}
	for _, call := range sent {
		r.Calls = append(r.Calls, call.Encode()...)
	}
	return r
}
