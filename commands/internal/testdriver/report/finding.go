package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/locate"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/mistakes"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/suite"
	"github.com/sfsh-dev/sfsh/commands/screen"
)

// Finding prints one finding in full, with what the driver did in its calls. The numbers count from 1.
func (p Printer) Finding(number int, trace []suite.TracedCall) {
	p.printFinding(number)
	if chain := p.Findings[number-1].Chain; len(chain) > 2 { // a shorter one is all among the places
		p.printField("chain", p.describePlaces(chain)...)
	}
	if len(trace) > 0 {
		p.Out.Print("\n")
		p.printTrace(trace)
	}
}

// headline returns a finding's first line.
func (p Printer) headline(number int) string {
	f := p.Findings[number-1]
	return p.compilerLine(f.Locations.Top(), f.Severity, fmt.Sprintf("[%d] %s", number, summarize(f)))
}

// summarize returns a finding's callback, and its cause if that is known.
func summarize(f *suite.Finding) string {
	if f.Mistake == mistakes.Unknown.Name {
		return fmt.Sprintf("%s: %s; expected %s", f.Callback, f.Happened, f.Expected)
	}
	return fmt.Sprintf("%s: %s", f.Callback, f.Cause)
}

func (p Printer) printFinding(number int) {
	f := p.Findings[number-1]
	title := fmt.Sprintf("%d. %s in %s", number, f.Severity, f.Callback)
	for i, other := range f.AlsoIn {
		if i < len(f.AlsoIn)-1 {
			title += ", " + other.String()
		} else {
			title += " and " + other.String()
		}
	}
	p.Out.Print("\n", p.headline(number))
	p.Out.Printf("%s: %s (scenario %s)\n", p.Out.Paint(title, severityColor(f.Severity), color.Bold), f.Kind, f.Scenario)

	p.printField("image", f.Image)
	p.printUnwrapped("calls", f.Calls...)
	p.printField("expected", f.Expected)
	p.printField("happened", f.Happened)
	p.printField("missing", f.Missing)
	p.printField("where", p.describePlaces(p.placesToPrint(f))...)
	p.printField("likely", f.Cause)
	if f.Fix != nil {
		p.printField("fix", fmt.Sprintf("with this as line %d, every scenario that runs the line passes:", f.Fix.Line),
			"    "+cmp.Or(quoteSource(f.Fix.Text), "(an empty line)"))
	}
	others := slices.DeleteFunc(slices.Clone(f.Scenarios), func(name string) bool { return name == f.Scenario })
	if most := 4; len(others) > most && !p.Verbose {
		others = append(others[:most-1], fmt.Sprintf("and %d more", len(others)-most+1))
	}
	p.printField("also", strings.Join(others, ", "))
	p.printField("note", f.Note)
	if p.Points != nil {
		p.printField("grade", [...]string{
			suite.CostsPoints:  "this costs points",
			suite.CostUnknown:  "the cost is not known yet, because some of the course's tests stop earlier",
			suite.CostsNothing: "this costs no points, by the estimate",
		}[f.Cost])
	}
	p.printUnwrapped("replay", p.replayCommand(f))
}

// placesToPrint starts with the place at which the failure shows, since the sentences of the others refer to it.
func (p Printer) placesToPrint(f *suite.Finding) (places []locate.Place) {
	for _, place := range f.Places {
		if place.IsStart {
			places = slices.Insert(places, 0, place)
		} else {
			places = append(places, place)
		}
	}
	most := [...]int{inFull: locate.MaxPlaces, oneFinding: 3, noTables: 3, noStatuses: 2, oneRowEach: 2}[p.density]
	return places[:min(len(places), most)]
}

// describePlaces returns the lines that show the places. With -v they show the callers too.
func (p Printer) describePlaces(places []locate.Place) (lines []string) {
	for _, place := range places {
		lines = append(lines, p.location(place.Stack[0])+" "+place.Action)
		const indent, maxWidth = "    ", 66
		quote := indent + quoteSource(place.Text)
		switch {
		case place.Values == "":
			lines = append(lines, strings.TrimRight(quote, " "))
		case len(quote+indent+place.Values) <= maxWidth || p.density == oneRowEach:
			lines = append(lines, quote+indent+place.Values)
		default:
			lines = append(lines, quote, indent+indent+place.Values)
		}
		for _, caller := range place.Stack[1:] {
			if p.Verbose {
				lines = append(lines, "  called from "+p.location(caller))
			}
		}
	}
	return lines
}

// fieldIndent is the column of the text beside a label.
const fieldIndent = 13

// printUnwrapped prints a label, and beside it lines that are meant to be copied.
func (p Printer) printUnwrapped(label string, lines ...string) {
	label += ":"
	for _, line := range lines {
		if line != "" {
			p.Out.Printf("   %-9s %s\n", label, p.fit(p.Out.Name(line), fieldIndent, p.density == oneRowEach && label != "replay:"))
			label = ""
		}
	}
}

// printField prints a label, and beside it each line that is not empty. A terminal gets them wrapped to its width.
func (p Printer) printField(label string, lines ...string) {
	label += ":"
	for _, line := range lines {
		if line == "" {
			continue
		}
		isQuote := line[0] == ' '
		line = p.fit(screen.Escape(line), fieldIndent, p.density == oneRowEach || isQuote && p.density != inFull)
		if columns, _ := p.Out.Size(); p.Out.Terminal && fieldIndent+len(line) >= columns && !isQuote {
			line = output.Wrap(line, fieldIndent, columns-1)
		}
		p.Out.Printf("   %-9s %s\n", label, line)
		label = ""
	}
}
