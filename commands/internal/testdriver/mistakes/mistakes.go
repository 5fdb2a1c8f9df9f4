// Package mistakes declares the mistakes that test-driver can name, and tells which of them a failure shows.
//
// A new mistake is one declaration here, and one fixture in testdata.
package mistakes

import (
	"slices"
	"sync"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/locate"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/trial"
)

// A Mistake is a kind of bug in a driver.
type Mistake struct {
	// Name is stable, and for programs. Sentence is for people.
	Name, Sentence string
	// Evidence reports whether a case shows the mistake.
	Evidence func(*Case) bool
	// Place returns the line to change. It is nil where only an experiment can tell.
	Place func(*Case) locate.Place
}

// Unknown is for a failure that shows none of the mistakes.
var Unknown = &Mistake{Name: "unknown", Sentence: "unknown"}

// All returns the mistakes. A case has the first whose evidence it shows, so the stronger evidence comes first.
var All = sync.OnceValue(func() []*Mistake {
	return slices.Concat(wholeDriverMistakes(), protocolMistakes(), roomMistakes(), directoryMistakes(), readMistakes(), fileMistakes(),
		lookupMistakes(), fieldMistakes(), stopMistakes(), slips())
})

// A Case is a failure with all that is known of it.
type Case struct {
	*trial.Failure
	*locate.Run
	Circumstances
	// Repair is nil unless an experiment has found one.
	Repair *locate.Repair

	writes []model.Write
}

// NewCase gathers the facts about a failure. Its circumstances leave out those that one of plain does without.
func NewCase(f *trial.Failure, code *locate.Code, plain []*trial.Failure) *Case {
	c := &Case{Failure: f, Run: code.RunOf(f), writes: f.Writes()}
	c.Circumstances = c.circumstances()
	if slices.ContainsFunc(plain, f.Resembles) {
		c.Circumstances &^= incidental
	}
	return c
}

// Mistake returns the first mistake whose evidence the case shows, or Unknown.
func (c *Case) Mistake() *Mistake {
	for _, m := range All() {
		if m.Evidence(c) {
			return m
		}
	}
	return Unknown
}

// Places returns the line to change if that is known, then the line at which the failure shows, and then other suspects.
func (c *Case) Places(m *Mistake) (places []locate.Place) {
	const most = 3
	add := func(p locate.Place, role locate.Role) {
		isListed := slices.ContainsFunc(places, func(other locate.Place) bool { return other.Stack.Top() == p.Stack.Top() })
		if p.IsKnown() && !isListed && len(places) < most {
			p.Role = role
			p.Action = model.Abbreviate(p.Action)
			places = append(places, c.Quote(p))
		}
	}
	switch {
	case c.Repair != nil:
		add(c.Repair.Place(), locate.Change)
	case m.Place != nil:
		add(m.Place(c), locate.Change)
	}
	isSettled := len(places) > 0
	add(c.Shows(), locate.Shows)
	if !isSettled {
		for _, s := range c.Suspects(c.wrongValue()) {
			add(s.Does("is a guess: the failure comes through this line"), locate.Suspect)
		}
	}
	if len(places) == 0 {
		add(locate.Place{Stack: c.Culprit().Definition, Action: "starts here"}, locate.Shows)
	}
	return places
}
