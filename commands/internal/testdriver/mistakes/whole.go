package mistakes

import (
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/csource"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/locate"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// These mistakes each show in an experiment of their own, and not in one call.
var (
	OtherEdition = &Mistake{
		Name: "other-edition",
		Sentence: "the driver's code and its sfs.h are of different editions: calls that fail on an image of the header's edition " +
			"pass on one of the other, and only the legacy edition numbers the blocks from 1",
		Place: func(c *Case) locate.Place {
			read := c.lastRead(func(r driver.Access) bool { return r.Offset >= sfscore.DataOffset })
			scaling := c.Back(c.argument(read.Stack, offsetArgument)).FindPart(func(e *csource.Expr) bool { return e.Is("*", "<<") })
			return scaling.Does("turns a block's number into an offset").Or(at(read.Stack, "reads the block"))
		},
	}
	MainOptions = &Mistake{Name: "main-options", Sentence: "main does not take the framework's options, so the course's grader cannot start the driver"}
)

func wholeDriverMistakes() []*Mistake {
	return []*Mistake{{
		Name:     "shared-state",
		Sentence: "the callbacks share state, and libfuse runs them on several threads at once",
		Evidence: func(c *Case) bool { return c.InPairs },
		Place: func(c *Case) locate.Place {
			i := slices.IndexFunc(c.Ran, func(s *csource.Statement) bool { return s.Expr.CallOf("strtok") != nil })
			if i < 0 {
				return c.sharedVariable()
			}
			return locate.Step{}.To(c.Ran[i]).Does("calls strtok, which has one position for all threads; strtok_r has none")
		},
	}, {
		Name:     "disk-in-memory",
		Sentence: "the driver keeps part of the disk in memory between calls, which the assignment forbids",
		Evidence: func(c *Case) bool { return c.ChangedItems != nil },
		Place:    (*Case).sharedVariable,
	}}
}

// sharedVariable returns the first statement that changes a global or static variable. One that the disk is read into comes first.
func (c *Case) sharedVariable() (found locate.Place) {
	for _, s := range c.Ran {
		step := locate.Step{}.To(s)
		for e := range s.Expr.All() {
			if e.Op != csource.Variable || s.Function.Name == "main" || s.Function.Owns(e.Text) {
				continue
			}
			changes := c.Changes(step, e.Text)
			p := step.Does("changes " + e.Text + ", which all calls share")
			if locate.Walk(changes).FindPart(func(e *csource.Expr) bool { return e.Callee() == "disk_read" }).Statement != nil {
				return p
			}
			if len(changes) > 0 {
				found = found.Or(p)
			}
		}
	}
	return found
}
