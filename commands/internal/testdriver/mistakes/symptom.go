package mistakes

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/pattern"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/csource"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/locate"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// This file finds where a failure shows, which is where each walk starts.

// The arguments of disk_read and disk_write.
const (
	bufferArgument = iota
	sizeArgument
	offsetArgument
)

// Shows returns the line at which the failure shows: the stop, the harmful access or the wrong result.
func (c *Case) Shows() locate.Place {
	stop := c.Reply.Stop
	switch {
	case c.Repeats():
	case c.IsSlow():
		return c.EndlessLoop(stop.Stack).Does("starts the loop that does not end").Or(at(stop.Stack, "was still running here"))
	case stop != nil:
		return at(stop.Stack, "stopped here")
	case c.Kind == model.ChangedPath:
		return at(c.Reply.PathWrite, "changes the path")
	case c.harmsImage() && c.harmfulWrite().IsWrite():
		w := c.harmfulWrite()
		return at(w.Stack, w.String())
	case c.harmsImage() && c.Missing() != "":
		return c.besideMissingWrite().Does("goes on, and " + c.Missing())
	case c.Symptom == model.WrongData:
		return c.wrongRead()
	case c.hasWrongResult():
		return atResult(c)
	}
	return locate.Place{}
}

func at(stack driver.Stack, action string) locate.Place {
	return locate.Place{Stack: stack, Action: action}
}

// wrongValue returns the value that the failure shows in.
func (c *Case) wrongValue() locate.Step {
	var s locate.Step
	switch {
	case c.Reply.Stop != nil:
		s = c.At(c.Shows().Stack)
	case c.Symptom == model.WrongEntry && c.Reply.IsFile && !c.Before.Tree[c.Call.Path].IsDir:
		s = c.lastSetting("st_size")
	case c.Symptom == model.WrongEntry:
		s = c.lastSetting("st_mode")
	case c.Symptom == model.WrongNames:
		s = c.filler()
	default:
		s = c.At(c.Shows().Stack)
	}
	return s.Or(c.Return(c.Callback))
}

func (c *Case) harmsImage() bool { return c.Kind == model.DamagedImage || c.Kind == model.WrongTree }

func (c *Case) hasWrongResult() bool {
	if c.Refusal != 0 {
		return !c.AcceptsErrno()
	}
	return c.Reply.Result != c.WantResult() || c.Symptom == model.WrongStep
}

// result returns where the callback's result comes from: the constant that it equals, or else the line that works it out.
func (c *Case) result() locate.Step {
	value := int64(c.Culprit().Result)
	isResult := func(s locate.Step) bool {
		return value != 0 && s.Value != nil && !s.Value.IsCopy() && givesConstant(s.Value, max(value, -value))
	}
	end := c.Return(c.Callback)
	return c.Back(end).Find(isResult).Or(c.Origin(end))
}

func givesConstant(e *csource.Expr, n int64) bool {
	if e.Op == "?" || e.Op == "," {
		return slices.ContainsFunc(e.Args[1:], func(choice *csource.Expr) bool { return givesConstant(choice, n) })
	}
	return e.IsConstant() && e.HasNumber(n)
}

// parameter returns the name of one of the callback's parameters.
func (c *Case) parameter(i int) string {
	if i < len(c.Callback.Parameters) {
		return c.Callback.Parameters[i]
	}
	return "?"
}

// usesParameter returns the nearest step on the way back from a value that has one of the callback's parameters.
func (c *Case) usesParameter(s locate.Step, i int) locate.Step {
	return c.Back(s).Find(func(s locate.Step) bool {
		return s.Function == c.Callback && s.Value.Has(func(e *csource.Expr) bool { return e.Op == csource.Variable && e.Text == c.parameter(i) })
	})
}

func (c *Case) filler() locate.Step {
	return c.LastWith(func(e *csource.Expr) bool { return e.Callee() == c.parameter(2) && e.Argument(1) != nil })
}

// lastSetting returns the last assignment to a field whose name has some text in it.
func (c *Case) lastSetting(field string) locate.Step {
	return c.LastWith(func(e *csource.Expr) bool {
		return e.IsAssignment() && e.Args[0].Op == csource.Field && strings.Contains(e.Args[0].Text, field)
	})
}

// access returns the disk_read or disk_write at the top of a stack.
func (c *Case) access(stack driver.Stack) locate.Step { return c.At(stack, "disk_read", "disk_write") }

// argument returns one argument of an access.
func (c *Case) argument(stack driver.Stack, i int, fields ...string) locate.Step {
	s := c.access(stack)
	return s.With(s.Value.CallOf("disk_read", "disk_write").Argument(i), fields...)
}

// blockOf returns where the block or the directory of an access is chosen. It goes back through the arithmetic of offsets.
func (c *Case) blockOf(stack driver.Stack) locate.Step {
	offset := c.argument(stack, offsetArgument)
	origin := c.Origin(offset, func(e *csource.Expr) bool { return e.Is("*", "<<") })
	if origin.Value.Callee() == "disk_read" { // the image has the value, so the line that takes it for a block decides
		return c.Outside(c.access(stack))
	}
	return origin
}

// extentOf returns what decides how much an access covers: its size, or the loop that repeats it slot by slot.
func (c *Case) extentOf(a driver.Access) locate.Step {
	if loop := c.LoopAround(c.access(a.Stack)); loop.Statement != nil && a.Size <= sfscore.SlotSize {
		return c.boundOf(loop)
	}
	return c.Origin(c.argument(a.Stack, sizeArgument))
}

// boundOf returns where the value that a loop counts up to is worked out.
func (c *Case) boundOf(loop locate.Step) locate.Step {
	if test := loop.Part(func(e *csource.Expr) bool { return e.Is("<", "<=") }); test.Statement != nil {
		return c.Origin(test.With(test.Value.Args[1]))
	}
	return loop
}

func (c *Case) reads() []driver.Access {
	reads := slices.DeleteFunc(slices.Clone(c.Reply.Accesses), driver.Access.IsWrite)
	if stop := c.Reply.Stop; c.StoppedBy(driver.BadRead) {
		reads = append(reads, driver.Access{Offset: stop.Offset, Size: stop.Size, BufferOffset: -1, Stack: stop.Stack})
	}
	return reads
}

// lastRead returns the last read that passes a test. It is zero if there is none.
func (c *Case) lastRead(test func(driver.Access) bool) driver.Access {
	for _, r := range slices.Backward(c.reads()) {
		if test(r) {
			return r
		}
	}
	return driver.Access{}
}

// dataRead returns the stack of the last read of a file's data.
func (c *Case) dataRead() driver.Stack {
	if c.Reply.Stop != nil {
		return c.Reply.Stop.Stack
	}
	parent := c.Before.SlotsOf(path.Dir(c.Call.Path))
	return c.lastRead(func(r driver.Access) bool { return r.Offset >= sfscore.DataOffset && !parent.Holds(r.Offset) }).Stack
}

// wrongRead returns the read that put the first wrong byte into the buffer, or else the last one of data.
func (c *Case) wrongRead() locate.Place {
	wrong := int64(pattern.FirstDifference(c.Reply.Buffer, c.WantData()))
	r := c.lastRead(func(r driver.Access) bool {
		return 0 <= r.BufferOffset && r.BufferOffset <= wrong && wrong < r.BufferOffset+r.Size
	})
	if r.Size == 0 {
		return at(c.dataRead(), fmt.Sprintf("reads the file's data, and byte %d of the buffer ends up wrong", wrong))
	}
	name := func(offset int64) string { return c.Before.DescribeAccess(driver.Access{Offset: offset, Size: 1}) }
	right := c.Before.Tree[c.Call.Path].OffsetOf(c.Call.Offset + wrong)
	source := name(r.Offset + wrong - r.BufferOffset)
	return at(r.Stack, fmt.Sprintf("filled byte %d of the buffer from %s; it lies in %s", wrong, source, name(right)))
}

// harmfulWrite returns the first write that hit something else than the call's subject, or else the last one over the
// wrong field. It is zero if there is none.
func (c *Case) harmfulWrite() model.Write {
	for _, w := range c.writes {
		if len(w.Victims) > 0 || w.SelfLink {
			return w
		}
	}
	wrong := c.WrongOffset()
	for _, w := range slices.Backward(c.writes) {
		if model.ExtentOf(w.Access).Holds(wrong) {
			return w
		}
	}
	return model.Write{}
}

func (c *Case) hitOthers() bool {
	return slices.ContainsFunc(c.writes, func(w model.Write) bool { return len(w.Victims) > 0 })
}

// lastWrite returns the last write that changed a field of some kind. It is zero if there is none.
func (c *Case) lastWrite(kind sfscore.FieldKind) (last model.Write) {
	for _, w := range model.WritesTo(kind, c.writes) {
		last = w
	}
	return last
}

// writer returns the statement that decides on a write.
func (c *Case) writer(w model.Write) locate.Step { return c.Outside(c.access(w.Stack)) }

func (c *Case) firstWriter() locate.Step {
	if len(c.writes) == 0 {
		return locate.Step{}
	}
	return c.writer(c.writes[0])
}

// Missing names a place in the image that needed a write and got none, or is "".
func (c *Case) Missing() string {
	wrong := int64(-1)
	if c.harmsImage() && !c.hitOthers() {
		wrong = c.WrongOffset()
	}
	writesIt := func(a driver.Access) bool { return a.IsWrite() && model.ExtentOf(a).Holds(wrong) }
	if wrong < 0 || slices.ContainsFunc(c.Reply.Accesses, writesIt) {
		return ""
	}
	if field := c.Before.Atlas().At(wrong); field.Kind == sfscore.FieldSlot {
		return "nothing wrote " + field.Name()
	}
	return "nothing wrote " + c.Before.DescribeAccess(driver.Access{Offset: wrong, Size: 1})
}

// besideMissingWrite returns the last write to the same area as the one that is missing, or else the last of all, or the return.
func (c *Case) besideMissingWrite() locate.Step {
	s := c.writer(c.lastWrite(c.Before.Atlas().At(c.WrongOffset()).Kind))
	for _, w := range slices.Backward(c.writes) {
		s = s.Or(c.writer(w))
	}
	return s.Or(c.Return(c.Callback))
}
