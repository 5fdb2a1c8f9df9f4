package drivertest

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/driver"
)

// A Report is the result of testing a driver.
type Report struct {
	Callbacks []CallbackResult
	Findings  []*Finding // worst first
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

// Evidence is something that a line of the student's code did.
type Evidence struct {
	Stack  driver.Stack
	Action string
}

// A Finding is one mistake, with the smallest failure that shows it.
type Finding struct {
	Callback driver.Callback `json:"callback"`
	Severity Severity        `json:"severity"`
	Kind     Kind            `json:"kind"`
	Scenario string          `json:"scenario"`
	Cause    string          `json:"cause"`
	// Locations has every frame of Evidence.
	Locations driver.Stack `json:"locations"`

	Image    string   `json:"image"`
	Calls    []string `json:"calls"`
	Expected string   `json:"expected"`
	Happened string   `json:"happened"`
	// AlsoIn has the other callbacks that fail through the same code.
	AlsoIn []driver.Callback `json:"also_in"`

	Evidence []Evidence `json:"-"`

	failure *failure
}

func newFinding(scenario string, f *failure) *Finding {
	d := &diagnosis{f, f.circumstances(), f.effects()}
	found := &Finding{
		Callback: f.call.Callback, Severity: f.severity, Kind: f.kind, Scenario: scenario, Cause: d.cause(),
		Image: shorten(f.setup.String()), Expected: shorten(f.expected()), Happened: shorten(f.happened),
		Locations: driver.Stack{}, AlsoIn: []driver.Callback{}, Evidence: f.evidence(d.effects), failure: f,
	}
	for _, call := range f.calls {
		found.Calls = append(found.Calls, shorten(call.String()))
	}
	for i, e := range found.Evidence {
		found.Evidence[i].Action = shorten(e.Action)
		found.Locations = found.Locations.Add(e.Stack...)
	}
	return found
}

// shorten abbreviates the long names and deep paths of the scenarios.
func shorten(text string) string {
	text = regexp.MustCompile(`\w{40,}`).ReplaceAllStringFunc(text, func(name string) string {
		return fmt.Sprintf("%s...(%d bytes)", name[:3], len(name))
	})
	return regexp.MustCompile(`(/\w\b){12,}`).ReplaceAllStringFunc(text, func(path string) string {
		return fmt.Sprintf("%s/...%s(%d levels)", path[:4], path[len(path)-2:], strings.Count(path, "/"))
	})
}

// A Replay is what it takes to look into a finding, and to repeat it under a debugger.
type Replay struct {
	// Start is the image that Calls start from. Before is that just before the last of them.
	Start, Before, After, Expected []byte
	Calls                          []byte
}

// Replay returns the finding's images and calls.
func (f *Finding) Replay() Replay {
	r := Replay{Start: f.failure.start, Before: f.failure.before.image, After: f.failure.after.image, Expected: f.failure.want.image}
	for _, call := range f.failure.sent {
		r.Calls = append(r.Calls, call.Encode()...)
	}
	return r
}
