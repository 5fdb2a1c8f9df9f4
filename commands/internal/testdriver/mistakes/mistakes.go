// Package mistakes names the mistake behind a failure.
//
// In comes a failure, with the facts that package locate has found in its values. Out comes one of the mistakes that
// are declared here. Each has a test for evidence, which holds only if the run shows all that the mistake's sentence
// says. So the order of the declarations does not matter, and a failure without such evidence stays unknown.
//
// A new mistake is one declaration here, and one fixture in testdata.
package mistakes

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/locate"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/trial"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A Mistake is a kind of bug in a driver.
type Mistake struct {
	// Name is stable, and for programs. Sentence is for people.
	Name, Sentence string
	// Evidence reports whether a case shows the mistake.
	Evidence func(*Case) bool
	level    level
}

// A level says how much a mistake explains. Of several that a case shows, it is named after one of the lowest level.
type level uint8

const (
	cause     level = iota // what the driver does wrongly
	situation              // what it does not handle
	effect                 // how that ends
	change                 // which kind of change ends the failure
)

// These have no evidence within one call.
var (
	Unknown      = &Mistake{Name: "unknown", Sentence: "unknown"}
	OtherEdition = &Mistake{
		Name: "other-edition",
		Sentence: "the driver's code and its sfs.h are of different editions: calls that fail on an image of the header's edition " +
			"pass on an image of the other edition. The legacy edition numbers the blocks from 1, and the current edition from 0",
	}
	MainOptions = &Mistake{Name: "main-options", Sentence: "main does not take the framework's options, so the course's grader cannot start the driver"}
)

// All returns the mistakes that have evidence, by level and then by name.
var All = sync.OnceValue(func() []*Mistake {
	all := slices.Concat(protocolMistakes(), languageMistakes(), lookupMistakes(), directoryMistakes(), fileMistakes(), readMistakes(), roomMistakes())
	slices.SortFunc(all, func(a, b *Mistake) int { return cmp.Or(cmp.Compare(a.level, b.level), strings.Compare(a.Name, b.Name)) })
	return all
})

// A Case is a failure with all that is known of it.
type Case struct {
	*trial.Failure
	locate.Facts
	// Repair is nil unless an experiment has found one.
	Repair *locate.Repair

	writes []model.Write
}

// Mistake returns the mistake that the case shows, or Unknown.
func (c Case) Mistake() *Mistake {
	c.writes = c.Writes()
	for _, m := range All() {
		if m.Evidence(&c) {
			return m
		}
	}
	return Unknown
}

// A fault is the code of one of sfscore's faults.
type fault string

func isFault(f sfscore.Finding, faults ...fault) bool {
	return slices.Contains(faults, fault(f.Fault.String()))
}

func (c *Case) hasFault(code fault) bool {
	return c.Kind == model.DamagedImage && slices.ContainsFunc(c.After.Faults, func(f sfscore.Finding) bool { return isFault(f, code) })
}

func (c *Case) subjectHasFault(codes ...fault) bool {
	return c.Kind == model.DamagedImage && slices.ContainsFunc(c.After.Faults, func(f sfscore.Finding) bool {
		return f.Path() == c.Call.Path && isFault(f, codes...)
	})
}

// harmsOthers reports whether the call has written over something else than its own subject.
func (c *Case) harmsOthers() bool {
	return slices.ContainsFunc(c.writes, func(w model.Write) bool { return len(w.Victims) > 0 })
}

// shouldSucceed reports whether a right driver carries the call out, and this one has returned.
func (c *Case) shouldSucceed() bool { return c.Refusal == 0 && c.Reply.Stop == nil }

func (c *Case) writesTo(kind sfscore.FieldKind) []model.Write { return model.WritesTo(kind, c.writes) }
