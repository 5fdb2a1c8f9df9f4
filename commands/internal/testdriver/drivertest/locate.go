package drivertest

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// A locator finds the lines behind one failure. Each cause chooses which of its methods to ask: see rules.
// A method returns the zero Place if it has no evidence.
type locator struct {
	*diagnosis
	code *source
	ran  driver.Stack // the lines of the callback at fault, each once, in the order of their last runs
}

func newLocator(d *diagnosis, code *source) *locator {
	l := &locator{diagnosis: d, code: code}
	for _, index := range slices.Backward(d.culprit().Lines) {
		if line := code.driver.Lines()[index]; !line.StartsFunction || strings.Contains(line.Text, ";") {
			l.ran = l.ran.Add(line.Location)
		}
	}
	slices.Reverse(l.ran)
	return l
}

// culprit returns the step that the failure lies in.
func (f *failure) culprit() (step driver.Step) {
	for _, s := range f.reply.Steps {
		closes := s.Name == "flush" || strings.HasPrefix(s.Name, "release") || s.Name == "fgetattr"
		if s.Name == f.step || f.step == "" && (!closes || !s.Returned) {
			step = s
		}
	}
	return step
}

// places returns the line to change, and then the line that shows the failure, if that is another.
func (l *locator) places() (places []Place) {
	var chosen Place
	if locate := l.rule().locate; locate != nil {
		chosen = locate(l)
	}
	shown := l.witness()
	chosen = firstOf(l.unsetVariable(), chosen, l.bySymptom(), shown, l.callbackStart())
	if chosen.isKnown() {
		places = append(places, chosen)
	}
	if shown.isKnown() && chosen.line() != shown.line() {
		places = append(places, shown)
	}
	return l.code.quote(places...)
}

// quote gives the places the texts of their lines.
func (s *source) quote(places ...Place) []Place {
	for i, p := range places {
		places[i].Text = s.text(p.line())
	}
	return places
}

// witness returns the line at which the failure shows: the stop, the harmful access or the wrong return.
func (l *locator) witness() Place {
	switch {
	case l.isSlow():
		return firstOf(l.endlessLoop(), placeAt(l.reply.Stop.Stack, "was still running here"))
	case l.reply.Stop != nil:
		return placeAt(l.reply.Stop.Stack, "stopped here")
	case l.kind == DamagedImage || l.kind == WrongTree:
		if write, found := l.harmfulWrite(); found {
			return Place{Stack: write.Stack, Action: write.String()}
		}
	case l.symptom == wrongData:
		return l.wrongRead()
	case l.hasWrongResult():
		return l.result()
	}
	return Place{}
}

// bySymptom is for a failure whose cause is unknown, or has found no line.
func (l *locator) bySymptom() Place {
	switch {
	case l.kind == DamagedImage || l.kind == WrongTree:
		return l.wrongWrite()
	case l.stoppedBy(driver.BadRead, driver.BadWrite):
		return firstOf(l.missedSlot(), l.stoppingAccess())
	case l.reply.Stop != nil:
		return Place{}
	case l.symptom == wrongData:
		return l.wrongSource()
	case l.symptom == wrongEntry:
		return firstOf(l.missedSlot(), l.wrongAttribute())
	case l.symptom == wrongNames:
		return firstOf(l.missedSlot(), l.listing())
	}
	return l.missedSlot()
}

func (l *locator) callbackStart() Place { return placeAt(l.culprit().Definition, "starts here") }

func placeAt(stack driver.Stack, action string) Place {
	if len(stack) == 0 {
		return Place{}
	}
	return Place{Stack: stack, Action: action}
}

func firstOf(places ...Place) Place {
	for _, p := range places {
		if p.isKnown() {
			return p
		}
	}
	return Place{}
}

// lastRun returns the line that ran last among those that pass a test, as a stack of one line, or nil.
func (l *locator) lastRun(test func(line driver.Location, code string) bool) driver.Stack {
	for _, line := range slices.Backward(l.ran) {
		if test(line, l.code.at(line)) {
			return driver.Stack{line}
		}
	}
	return nil
}

var logging = lazyRegexp(`^(log|f?printf|assert)\s*\(`)

// lastMatch returns the place of the last line that ran and matches a regular expression.
func (l *locator) lastMatch(pattern, action string) Place {
	compiled := regexp.MustCompile(pattern)
	return placeAt(l.lastRun(func(_ driver.Location, code string) bool {
		return compiled.MatchString(code) && !logging().MatchString(code)
	}), action)
}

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
	if header := arguments(l.code.at(origin[0]), "for"); len(header) > 0 && strings.HasSuffix(header[len(header)-1], "++") {
		return access // a loop's counter is rarely at fault
	}
	return origin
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
	if read.Size > slotSize {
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
