package locate

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/csource"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
)

// A Place is a line of the student's code that has a part in a failure.
type Place struct {
	Stack  driver.Stack // the line, and its callers if they are known
	Role   Role
	Action string // what it did
	Text   string // of the line
	// IsStart marks the first wrong step, from which the others were found.
	IsStart bool
	Values  string // that it used, such as "i = 0"
}

// A Role says how much is known of a [Place].
type Role string

// The roles.
const (
	Change  Role = "change"  // a run has shown that the line is wrong
	Shows   Role = "shows"   // the failure shows in the line
	Suspect Role = "suspect" // the wrong value comes through the line
)

// MaxPlaces is how many places a finding has at most.
const MaxPlaces = 5

// Ranked returns the lines that have scores, the likeliest first.
func Ranked(scores map[driver.Location]float64) []driver.Location {
	return slices.SortedFunc(maps.Keys(scores), func(a, b driver.Location) int {
		return cmp.Or(cmp.Compare(scores[b], scores[a]), strings.Compare(a.File, b.File), a.Line-b.Line, strings.Compare(a.Function, b.Function))
	})
}

// Places returns the places for the first of some lines, and always the one at which the failure shows.
func (e *Explanation) Places(lines []driver.Location) (places []Place) {
	if e.shows == nil {
		return e.placesWithoutValues()
	}
	if e.certain != nil {
		lines = slices.Insert(slices.Clone(lines), 0, e.certain.location())
	}
	var listed driver.Stack
	for _, at := range lines {
		// A reader sees the lines around a place anyway, so a weak suspect beside one adds nothing.
		const weak = 0.4
		isBeside := func(other driver.Location) bool {
			return other.Function == at.Function && max(other.Line-at.Line, at.Line-other.Line) <= 2
		}
		s := e.suspects[at]
		if s != nil && len(listed) < MaxPlaces && !e.saysNothing(s) && (s.weight > weak || !slices.ContainsFunc(listed, isBeside)) {
			listed = listed.Add(at)
		}
	}
	if !slices.Contains(listed, e.shows.location()) {
		listed = append(listed[:min(len(listed), MaxPlaces-1)], e.shows.location())
	}
	for _, at := range listed {
		s, role := e.suspects[at], Suspect
		switch {
		case e.certain != nil && at == e.certain.location():
			s, role = e.certain, Change
		case at == e.shows.location():
			s, role = e.shows, Shows
		}
		places = append(places, e.placeOf(s, role))
	}
	return places
}

// saysNothing reports whether a line is not on the walk, and either the walk has found the mistake, or the line fails less often than its callback does.
func (e *Explanation) saysNothing(s *suspect) bool {
	if e.certain != nil || e.failure.Kind == model.Leak {
		return s.weight == 0
	}
	failed, all := e.code.callsThrough(s.step)
	callbackFailed, callbackAll := e.code.callsThrough(e.ownSteps()[0])
	return s.weight == 0 && (failed == 0 || failed*callbackAll < callbackFailed*all)
}

// NoteRepair notes that a change to a line has ended the failure.
func (e *Explanation) NoteRepair(at driver.Location) {
	if s := e.suspects[at]; s != nil && s.weight == 0 {
		s.action = "decides whether the call fails: a small change to this line ends the failure"
		s.weight = 1
	}
}

// Chain returns the whole way from the step at which the failure shows back to a line.
func (e *Explanation) Chain(at driver.Location) (chain []Place) {
	for s := e.suspects[at]; s != nil; s = s.after {
		if s.step != nil && (len(chain) == 0 || chain[len(chain)-1].Stack.Top() != s.location()) {
			chain = append(chain, e.placeOf(s, Suspect))
		}
	}
	slices.Reverse(chain)
	return chain
}

func (e *Explanation) placeOf(s *suspect, role Role) Place {
	action := strings.Replace(model.Abbreviate(s.action), "first bebe", "first "+neverSet, 1) // two of model.UnsetByte
	if action == "" {
		failed, all := e.code.callsThrough(s.step)
		action = fmt.Sprintf("runs in this call; %d of %d calls that ran it have failed", failed, all)
	}
	p := Place{Role: role, Action: action, Values: e.valuesOf(s.step), IsStart: s.location() == e.shows.location()}
	for at := s.step; at != nil; at = at.frame.call {
		p.Stack = p.Stack.Add(at.location())
	}
	return e.code.Quote(p)
}

// placesWithoutValues returns what the disk accesses and the stack of a stop tell, for a failure that could not be recorded.
func (e *Explanation) placesWithoutValues() []Place {
	f := e.failure
	p := Place{Stack: f.Culprit().Definition, Role: Shows, Action: "starts here"}
	write, found := f.HarmfulWrite()
	switch {
	case f.IsSlow():
		p.Stack, p.Action = f.Reply.Stop.Stack, "was still running here"
	case f.StoppedBy(driver.StackOverflow) && f.Reply.Stop.IsDeep: // the innermost function can be any that the recursion calls
		p.Stack, p.Action = f.Reply.Stop.Stack[max(len(f.Reply.Stop.Stack)-1, 0):], "makes a call that repeats"
	case f.Reply.Stop != nil:
		p.Stack, p.Action = f.Reply.Stop.Stack, "stopped here"
	case found:
		p.Stack, p.Action = write.Stack, model.Abbreviate(write.String())
	}
	if len(p.Stack) == 0 {
		return nil
	}
	return []Place{e.code.Quote(p)}
}

// Quote returns a place with the text of its line.
func (c *Code) Quote(p Place) Place {
	p.Text = c.lineAt(p.Stack.Top())
	return p
}

func (c *Code) lineAt(at driver.Location) string {
	if text := c.runner.Driver.Source(at.File); 1 <= at.Line && at.Line <= len(text) {
		return text[at.Line-1]
	}
	return ""
}

// valuesOf lists the variables of a step's statement, in the driver's own names.
func (e *Explanation) valuesOf(s *step) string {
	const most, longestName = 4, 24
	var names, values []string
	var add func(s *step)
	add = func(s *step) {
		name := s.Text
		if i := slices.IndexFunc(s.inputs, isTarget); i >= 0 && s.Expr.Is("=") {
			name = s.inputs[i].Text
		}
		isNamed := name != s.Text || s.Kind == csource.Load || s.Kind == csource.Declare && s.Statement.Expr != nil ||
			s.Kind == csource.String && !strings.HasPrefix(name, `"`) || s.Kind == csource.Result && s.Parent != nil && s.passed != nil
		if value := e.format(s); isNamed && value != "" && len(name) <= longestName && len(names) < most && !slices.Contains(names, name) {
			names = append(names, name)
			values = append(values, name+" "+strings.Replace("= "+value, "= "+neverSet, neverSet, 1))
		}
		for _, input := range slices.SortedFunc(slices.Values(s.inputs), func(a, b *step) int { return a.Number - b.Number }) {
			add(input)
		}
	}
	add(s.root())
	return strings.Join(values, ", ")
}

const neverSet = "was never set"

// format returns a step's value in the format's terms. It is "" for a struct or a pointer, which say nothing to a reader.
func (e *Explanation) format(s *step) string {
	const highestErrno = 133
	isStruct := s.size > 8 || s.passed != nil && s.passed.Kind == csource.Load && s.passed.size > 8 || s.Kind == csource.Store && s.isStructCopy()
	switch v := s.value; {
	case s.Kind == csource.String:
		return s.quoted()
	case isStruct || s.Kind == csource.Load && s.size == 0:
		return ""
	case s.Kind == csource.Result && v == 0 && !s.InCondition(): // a struct is recorded as 0 too
		return ""
	case flowOf(s).isUnset() && byte(v) == model.UnsetByte:
		return neverSet
	case isAddress(v):
		return ""
	case v == 0xfffe:
		return "END"
	case v == 0xffff && e.recorded.Before.Atlas().Empty() == 0xffff:
		return "EMPTY"
	case -highestErrno <= v && v < -1 && flowOf(s).origin().Expr.IsConstant():
		return model.ResultName(int(v))
	case uint32(v) == 1<<31 && v>>32 <= 0:
		return "0x80000000"
	default:
		return strconv.FormatInt(v, 10)
	}
}

// text returns the first bytes of a string.
func (s *step) text() string {
	start := binary.LittleEndian.AppendUint64(nil, uint64(s.value))
	return string(start[:min(max(s.size-1, 0), int64(len(start)))])
}

func (s *step) quoted() string {
	switch {
	case s.address == 0:
		return "NULL"
	case contentOf(s).isUnset():
		return neverSet
	case int64(len(s.text())) < s.size-1:
		return fmt.Sprintf("%+q... (%d bytes)", s.text(), s.size-1)
	}
	return fmt.Sprintf("%+q", s.text())
}

func (e *Explanation) describeAccess(a access) string {
	verb := map[bool]string{false: "read", true: "wrote"}[a.isWrite]
	if a.Start < 0 || a.Start >= driver.MaxImageSize || a.End > e.recorded.After.Image.Size() {
		verb = map[bool]string{false: "read", true: "write"}[a.isWrite]
		return fmt.Sprintf("tries to %s %d bytes at offset %d, which goes outside the image file", verb, a.End-a.Start, a.Start)
	}
	return verb + " " + e.recorded.Before.DescribeAccess(driver.Access{Offset: a.Start, Size: a.End - a.Start})
}
