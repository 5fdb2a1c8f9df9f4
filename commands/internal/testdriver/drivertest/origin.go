package drivertest

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/format"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// These methods of a locator follow values and loops back from a line.

// moveTo returns the stack with another line of the same function on top.
func moveTo(stack driver.Stack, line int) driver.Stack {
	stack = slices.Clone(stack)
	stack[0].Line = line
	return stack
}

// origin follows a variable back from the top of a stack, to the line that computed its value. It goes through
// assignments and parameters that only pass the value on. It returns the stack itself if it finds no such line.
func (l *locator) origin(stack driver.Stack, variable string) driver.Stack {
	const maxSteps = 12
	for range maxSteps {
		from, expression := l.lastValueOf(stack, variable)
		if from == nil {
			break
		}
		stack = from
		if !onlyPassesOn(expression) {
			break
		}
		variable = variables(expression)[0]
	}
	return stack
}

// originOf is origin for an expression that has one variable and no number. In any other, the mistake can stand in the line itself.
func (l *locator) originOf(stack driver.Stack, expression string) driver.Stack {
	names := variables(expression)
	if len(names) != 1 || strings.ContainsAny(identifier().ReplaceAllString(expression, ""), "0123456789") {
		return stack
	}
	return l.origin(stack, names[0])
}

// lastValueOf returns the line that gave a variable the value that it has at the top of a stack, and the expression in that line.
func (l *locator) lastValueOf(stack driver.Stack, variable string) (from driver.Stack, expression string) {
	use := stack[0]
	isField := strings.HasPrefix(variable, ".")
	loops := l.code.loopsAround(use)
	from = l.lastRun(func(line driver.Location, code string) bool {
		inSameLoop := len(loops) > 0 && loops[0].holds(line)
		reaches := line.Function == use.Function && (line.Line < use.Line || inSameLoop) || isField && line.Function != use.Function
		return line != use && reaches && slices.Contains(assigned(code), variable)
	})
	if from != nil {
		if inner := l.setByHelper(from[0], variable); inner != nil {
			return append(inner, from[0]), ""
		}
		if from[0].Function == use.Function {
			from = moveTo(stack, from[0].Line)
		}
		return from, firstGroup(plainAssign(), l.code.at(from[0]))
	}
	if i := slices.Index(l.code.parameters(use.Function), variable); i >= 0 && len(stack) > 1 {
		return stack[1:], argument(l.code.at(stack[1]), use.Function, i)
	}
	return nil, ""
}

// setByHelper returns the line in a helper that set a variable, if the line call gave it the variable's address.
func (l *locator) setByHelper(call driver.Location, variable string) driver.Stack {
	text := l.code.at(call)
	return l.lastRun(func(line driver.Location, code string) bool {
		if line.Function == call.Function || !strings.Contains(text, line.Function) {
			return false
		}
		i := slices.Index(arguments(text, line.Function), "&"+variable)
		parameters := l.code.parameters(line.Function)
		return 0 <= i && i < len(parameters) && slices.Contains(assigned(code), parameters[i])
	})
}

// The arguments of disk_read and disk_write.
const (
	bufferArgument = iota
	sizeArgument
	offsetArgument
)

// argumentOf returns the text of an argument of the disk_read or disk_write at the top of a stack.
func (l *locator) argumentOf(stack driver.Stack, i int) string {
	if len(stack) == 0 {
		return ""
	}
	code := l.code.at(stack[0])
	return cmp.Or(argument(code, "disk_read", i), argument(code, "disk_write", i))
}

// sizeOrigin returns the line that computed the size of an access.
func (l *locator) sizeOrigin(access driver.Stack) driver.Stack {
	return l.originOf(access, l.argumentOf(access, sizeArgument))
}

// offsetOrigin returns the line that computed the first variable in the offset of an access. That is mostly its block or its directory.
func (l *locator) offsetOrigin(access driver.Stack) driver.Stack {
	names := variables(l.argumentOf(access, offsetArgument))
	if len(names) == 0 {
		return access
	}
	origin := l.origin(access, names[0])
	if last := l.endOfLoopWithout(access, origin[0]); last != nil {
		return last
	}
	if header := arguments(l.code.at(origin[0]), "for"); len(header) > 0 && strings.HasSuffix(header[len(header)-1], "++") {
		return access // a loop's counter is rarely at fault
	}
	return origin
}

// endOfLoopWithout returns the last line of the loop that repeats an access at one place, if the line that chose the place lies outside.
// The step to the next place is missing there.
func (l *locator) endOfLoopWithout(access driver.Stack, origin driver.Location) (last driver.Stack) {
	var starts []int64
	for _, a := range l.reply.Accesses {
		if slices.Equal(a.Stack, access) {
			starts = append(starts, a.Offset)
		}
	}
	lp, head := l.loopAround(access[:1])
	if head == nil || origin.Function != head[0].Function || lp.holds(origin) || len(starts) < 2 || starts[len(starts)-1] != starts[len(starts)-2] {
		return nil
	}
	for _, line := range l.ran {
		if line.Function == origin.Function && lp.holds(line) && (last == nil || line.Line > last[0].Line) {
			last = moveTo(access, line.Line)
		}
	}
	return last
}

// loopAround returns the innermost loop that the top of a stack runs in, and the stack at its head. That can lie in a caller.
func (l *locator) loopAround(stack driver.Stack) (loop, driver.Stack) {
	for i, line := range stack {
		if loops := l.code.loopsAround(line); len(loops) > 0 {
			return loops[0], moveTo(stack[i:], loops[0].head)
		}
	}
	return loop{}, nil
}

// loopAfter returns the first loop that ran below the top of a stack, in the same function or else in a caller.
func (l *locator) loopAfter(stack driver.Stack) (loop, driver.Stack) {
	for i, line := range stack {
		for _, lp := range l.code.files(line.File).loops {
			ran := slices.ContainsFunc(l.ran, func(other driver.Location) bool { return other.Function == line.Function && lp.holds(other) })
			if lp.head > line.Line && ran {
				return lp, moveTo(stack[i:], lp.head)
			}
		}
	}
	return loop{}, nil
}

// loopOver returns the loop that goes through what a read has fetched: one field in each round, or all of them beforehand.
func (l *locator) loopOver(read driver.Access) (loop, driver.Stack) {
	if read.Size > format.SlotSize {
		return l.loopAfter(read.Stack)
	}
	return l.loopAround(read.Stack)
}

// endlessLoop returns the head of the innermost loop that holds all that still ran. So it is the same wherever the driver was stopped.
func (l *locator) endlessLoop() Place {
	var looping driver.Stack
	for _, index := range l.culprit().Looping {
		looping = looping.Add(l.code.driver.Lines()[index].Location)
	}
	stack := l.reply.Stop.Stack
	for i, frame := range slices.Backward(stack) {
		own := slices.DeleteFunc(slices.Clone(looping), func(line driver.Location) bool { return line.Function != frame.Function })
		for _, lp := range l.code.loopsAround(frame) {
			if len(own) > 0 && !slices.ContainsFunc(own, func(line driver.Location) bool { return !lp.holds(line) }) {
				return placeAt(moveTo(stack[i:], lp.head), "starts the loop that does not end")
			}
		}
	}
	return Place{}
}
