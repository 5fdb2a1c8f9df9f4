// Package locate finds the lines behind a failure.
//
// In comes a failure. Out come places: lines of the driver, each with what it did and with its values.
//
// The failure is run once more with every value recorded (trace.go). The judge knows what had to be read, written and
// returned, so it can tell the first step that no right driver would take (start.go). From there a walk follows the
// wrong value back (walk.go), which is called dynamic slicing. It goes by addresses and not by names, so that it sees
// through pointers and helpers. A line ranks high if it is near on that walk, and if calls that run it mostly fail.
// At last, experiments look for a small change to one of those lines that ends the failure (experiment.go).
package locate

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/csource"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/trial"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A Code is a driver's source, with what its calls have shown about each line.
type Code struct {
	runner  *trial.Runner
	indexes map[driver.Location]int32 // in [driver.Driver.Lines]
	// passed and failed count the calls that have run each line.
	passed, failed []int

	// hooked is the driver with its hooks. It is nil if that does not compile.
	hooked  *trial.Runner
	program *csource.Program
	writers map[string]bool // the functions that can write to the disk
	built   sync.Once
}

// NewCode returns the code of a runner's driver.
func NewCode(runner *trial.Runner) *Code {
	c := &Code{runner: runner, indexes: map[driver.Location]int32{}}
	c.passed = make([]int, len(runner.Driver.Lines()))
	c.failed = make([]int, len(runner.Driver.Lines()))
	for i, line := range runner.Driver.Lines() {
		c.indexes[line.Location] = int32(i)
	}
	return c
}

// Count notes the lines of each call of a trial.
func (c *Code) Count(o trial.Outcome) {
	add := func(counts []int, lines trial.LineSet) {
		for i := range counts {
			if lines.Has(int32(i)) {
				counts[i]++
			}
		}
	}
	for _, lines := range o.PassedCalls {
		add(c.passed, lines)
	}
	for _, f := range o.Failures {
		add(c.failed, trial.LinesOf(f.Reply))
	}
}

// Build compiles the driver with its hooks, unless that has been done. It reports whether that works.
func (c *Code) Build(ctx context.Context) bool {
	c.built.Do(func() {
		hooked, program, err := c.runner.Driver.Instrument(ctx)
		if err != nil {
			return
		}
		c.hooked = c.runner.For(hooked)
		c.program = program
		c.writers = map[string]bool{"disk_write": true}
		for known := 0; known < len(c.writers); {
			known = len(c.writers)
			for name, f := range program.Functions {
				if slices.ContainsFunc(f.Statements, func(s *csource.Statement) bool { return c.canWrite(s.Expr) }) {
					c.writers[name] = true
				}
			}
		}
	})
	return c.hooked != nil
}

func (c *Code) canWrite(e *csource.Expr) bool {
	return e.Has(func(part *csource.Expr) bool { return c.writers[part.Callee()] })
}

// Facts are what the values of a failure's run show.
type Facts struct {
	UsesUnset         bool // a value that leads to the failure was never set
	Narrows           bool // such a value has lost its high bits
	RemembersDisk     bool // such a value comes from the disk, and was stored by an earlier call
	Miscomputes       bool // the wrong value is worked out from values that are right
	CountsTooMany     bool // it has worked out one block more than the file needs
	FollowsPathChange bool // it comes from the path, which the callback has changed
	UsesMarker        bool // END or EMPTY is used as a block number
	MissesLinkSize    bool // a block number is added to the table's offset as it is
	PathOverrunsArray bool // the path is copied into an array of fixed length
	OverrunsAnswer    bool // read has written past the end of its buffer
	IsEndless         bool // the conditions of a loop keep seeing the same values
	Deadlocks         bool // the driver waits for a lock that it holds
	BypassesDisk      bool // it opens the image file itself, and lacks the disk_read or disk_write that the call needs
	// SearchEnd is the offset of the last slot that was tested, if a search ended before the slot that it needs. It is 0 otherwise.
	SearchEnd int64
	// Missing names a place in the image that had to change and did not, or is "".
	Missing string
}

// An Explanation is what is known of where a failure comes from.
type Explanation struct {
	Facts
	code    *Code
	failure *trial.Failure
	// recorded is the same failure in the driver with hooks. It and the trace are nil if there is no such run.
	recorded *trial.Failure
	*trace
	ran     map[*csource.Statement]bool // in the last callback
	visited map[*step]float64           // the greatest weight with which a walk has reached each step

	suspects map[driver.Location]*suspect
	shows    *suspect
	certain  *suspect // a step that is wrong in itself, or nil
}

// Explain records a failure, and follows it back. It can run while other trials are counted, so it must not read the counts.
func (c *Code) Explain(ctx context.Context, f *trial.Failure) *Explanation {
	e := &Explanation{code: c, failure: f, suspects: map[driver.Location]*suspect{}, visited: map[*step]float64{}, ran: map[*csource.Statement]bool{}}
	if !c.Build(ctx) || !e.record(ctx) {
		return e
	}
	for _, s := range e.ownSteps() {
		e.ran[s.Statement] = true
	}
	e.BypassesDisk = e.bypassesDisk()
	e.startWalk()
	for _, s := range slices.Backward(e.ownSteps()) {
		if e.suspects[s.location()] == nil && s.Kind != csource.Parameter {
			e.suspects[s.location()] = &suspect{step: s}
		}
	}
	return e
}

func (e *Explanation) bypassesDisk() bool {
	opensImage := func(s *step) bool {
		return s.library().Effect == csource.Opens && s.argument(1) != nil && s.argument(1).text() == driver.ImageName
	}
	isNeeded := func(a access) bool { return a.isWrite || e.recorded.Call.Callback <= driver.Read }
	return slices.ContainsFunc(e.steps, opensImage) && !slices.ContainsFunc(e.accesses, isNeeded)
}

// record runs the failure with hooks, and reports whether it shows there too.
func (e *Explanation) record(ctx context.Context) bool {
	f := e.failure
	tr := f.Again()
	tr.Launch = driver.Launch{Recorded: true, AllowsPastPath: f.AllowsPastPath}
	if f.IsSlow() {
		tr.MaxSteps = 4_000_000 // enough for the longest cycle that a block number can make
	}
	trials := []trial.Trial{tr}
	if len(tr.Calls) > 1 && !f.Repeats() { // the last call alone is quicker
		alone := tr
		alone.Setup.Given = f.Before
		alone.Calls = tr.Calls[len(tr.Calls)-1:]
		trials = []trial.Trial{alone, tr}
	}
	for _, tr := range trials {
		var callbacks []driver.Records
		e.recorded, callbacks = e.code.hooked.Record(ctx, tr, f)
		if e.recorded != nil && (e.recorded.IsSlow() || !callbacks[len(callbacks)-1].IsCut()) {
			e.trace = newTrace(e.code.program, callbacks)
			const maxDepth = 1000 // beyond it the recursion is endless, and the stack of the stop says all
			if e.callback == nil || e.top != nil && e.top.depth > maxDepth {
				e.trace = nil
			}
			return e.trace != nil
		}
	}
	return false
}

// Scores returns how likely each line is to hold the mistake. The likeliest has 1.
func (e *Explanation) Scores() map[driver.Location]float64 {
	scores := map[driver.Location]float64{}
	best := 0.0
	for at, s := range e.suspects {
		failed, all := e.code.callsThrough(s.step)
		// A line that is not on the walk can still lack a statement beside it, so each line that ran has a share.
		const share = 0.25
		// The cube root keeps a helper that many passing calls share from falling out of sight.
		scores[at] = (share + s.weight) * math.Cbrt(float64(failed+1)/float64(all+1))
		scores[at] *= 1 + float64(s.index)/float64(len(e.steps))/1000 // of two that are level, the later is nearer to the failure
		best = max(best, scores[at])
	}
	for at := range scores {
		scores[at] /= best
	}
	return scores
}

// BlockOffsetLines returns the line that has last turned a block's number into an offset, if there is one.
func (e *Explanation) BlockOffsetLines() []driver.Location {
	if e.trace == nil {
		return nil
	}
	isScaled := func(s *step) bool { return s.Expr.Is("*", "<<") && slices.ContainsFunc(s.inputs, isBlockSize) }
	s := e.last(isScaled)
	if s == nil {
		return nil
	}
	e.suspects[s.location()] = &suspect{s, 1, "turns a block's number into an offset", e.shows}
	return []driver.Location{s.location()}
}

func isBlockSize(s *step) bool { return s.value == sfscore.BlockSize || s.user.Expr.Is("<<") }

// callsThrough counts the calls that have run a step's line.
func (c *Code) callsThrough(s *step) (failed, all int) {
	line := c.indexOf(s.location(), s.Statement)
	if line < 0 {
		return 0, 0
	}
	return c.failed[line], c.failed[line] + c.passed[line]
}

// indexOf returns the index of a statement's line, or -1. A line without code, such as a bare declaration, counts with what encloses it.
func (c *Code) indexOf(at driver.Location, s *csource.Statement) int32 {
	for enclosing := s; ; enclosing = enclosing.Parent {
		if index, found := c.indexes[at]; found {
			return index
		}
		if enclosing == nil {
			break
		}
		at.Line = enclosing.Line
	}
	at.Line = s.Function.Head.Line
	if index, found := c.indexes[at]; found {
		return index
	}
	return -1
}
