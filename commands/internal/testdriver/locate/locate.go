// Package locate finds the lines behind a failure.
//
// It has one method. A walk goes back from the wrong value through the statements that ran, across calls and returns.
// The lines on it that mostly failing trials reach are the suspects. An experiment then changes one of them at a
// time, to see whether the failure depends on it.
package locate

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/csource"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/trial"
)

// A Place is a line of the student's code that has a part in a failure. It is zero if there is none.
type Place struct {
	Stack  driver.Stack // the line, and its callers if they are known
	Role   Role
	Action string // what it did
	Text   string // of the line
}

// A Role says how much is known of a [Place].
type Role string

// The roles.
const (
	Change  Role = "change"  // the failure depends on the line, or on what is missing beside it
	Shows   Role = "shows"   // the failure shows in the line
	Suspect Role = "suspect" // the wrong value comes through the line
)

// IsKnown reports whether there is a line.
func (p Place) IsKnown() bool { return len(p.Stack) > 0 }

// Or returns p if it is known, and otherwise other.
func (p Place) Or(other Place) Place {
	if p.IsKnown() {
		return p
	}
	return other
}

// A Code is a driver's source, with what its trials have shown about each line.
type Code struct {
	*csource.Program
	driver  driver.Driver
	atLine  map[driver.Location][]*csource.Statement
	indexes map[*csource.Statement][]int32 // of its lines in [driver.Driver.Lines]

	// Passing has the trials that passed, and Failing the lines of each failure, by its callback.
	Passing []trial.Outcome
	Failing [driver.CallbackCount][]trial.LineSet
}

// NewCode reads a driver's source. If that fails, only the lines of stacks are known.
func NewCode(ctx context.Context, d driver.Driver) *Code {
	c := &Code{driver: d, atLine: map[driver.Location][]*csource.Statement{}, indexes: map[*csource.Statement][]int32{}}
	c.Program = new(csource.Program)
	if program, err := d.Parse(ctx); err == nil {
		c.Program = program
	}
	for i, line := range d.Lines() {
		for _, s := range cmp.Or(c.Functions[line.Function], new(csource.Function)).Statements {
			if s.File == line.File && s.Line <= line.Line && line.Line <= s.LastLine {
				c.atLine[line.Location] = append(c.atLine[line.Location], s)
				c.indexes[s] = append(c.indexes[s], int32(i))
			}
		}
	}
	return c
}

// Quote returns a place with the text of its line.
func (c *Code) Quote(p Place) Place {
	line := p.Stack.Top()
	if text := c.driver.Source(line.File); 1 <= line.Line && line.Line <= len(text) {
		p.Text = text[line.Line-1]
	}
	return p
}

// Head returns the line that has a function's name, or nil.
func (c *Code) Head(function string) driver.Stack {
	for _, line := range c.driver.Lines() {
		if line.StartsFunction && line.Function == function {
			return driver.Stack{line.Location}
		}
	}
	return nil
}

// ranIn reports whether a statement is among some lines. One that has no code, such as a lone break, counts with its condition.
func (c *Code) ranIn(lines trial.LineSet, s *csource.Statement) bool {
	if c.indexes[s] == nil && s.Kind != csource.Declaration && s.Parent != nil {
		return c.ranIn(lines, s.Parent)
	}
	return slices.ContainsFunc(c.indexes[s], lines.Has)
}

// suspicion is highest for a statement that only failing trials reach. It is the sum of two Ochiai
// coefficients: for all failures, which suits one mistake, and for those of this callback, which suits several.
func (r *Run) suspicion(s *csource.Statement) (sum float64) {
	passed := 0.0
	for i := range r.Passing {
		if r.ranIn(r.Passing[i].Ran, s) {
			passed++
		}
	}
	for _, failing := range [][]trial.LineSet{slices.Concat(r.Failing[:]...), r.Failing[r.called]} {
		failed := 0.0
		for _, lines := range failing {
			if r.ranIn(lines, s) {
				failed++
			}
		}
		sum += failed / math.Sqrt(max(float64(len(failing))*(failed+passed), 1))
	}
	return sum
}
