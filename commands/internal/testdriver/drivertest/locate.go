package drivertest

import (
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
