package report

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/suite"
	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/commands/screen"
)

// A density says how much a report leaves out.
type density uint8

const (
	inFull     density = iota // every finding
	oneFinding                // the others get a line each
	noTables
	noStatuses
	oneRowEach // no line is wrapped
)

// Text prints the report for people. On a terminal it is the fullest form that fits a screen.
func (p Printer) Text() {
	if !p.Out.Terminal || p.Verbose || p.Coverage || len(p.Trace) > 0 {
		p.printText()
		return
	}
	const maxRows = 39 // and one for the prompt
	var text string
	for p.density = oneFinding; p.density <= oneRowEach; p.density++ {
		if text = p.capture(Printer.printText); p.rows(text) <= maxRows {
			break
		}
	}
	p.Out.Print(text)
}

func (p Printer) rows(text string) (rows int) {
	columns, _ := p.Out.Size()
	for line := range strings.Lines(text) {
		rows += 1 + max(screen.Width(line)-2, 0)/columns
	}
	return rows
}

func (p Printer) printText() {
	p.printTrace(p.Trace)
	p.printCallbacks()
	if p.GetattrBlocks {
		p.Out.Print("\nFix getattr first. Where it fails, the scenarios of other callbacks are skipped.\n")
	}
	if p.density != inFull && p.density < noStatuses && len(p.Findings) > 1 {
		p.Out.Print("\n")
	}
	for i := range p.Findings {
		if p.density == inFull {
			p.printFinding(i + 1)
		} else if len(p.Findings) > 1 {
			p.Out.Print(p.headline(i + 1))
		}
	}
	p.printWarnings()
	p.printCoverage()
	p.printRemarks()
	p.printCounts()
	if !p.Sanitized {
		p.Out.Print(NoSanitizerNote, ".\n")
	}
	if p.ApproximateWarnings && (p.Points != nil || len(p.Warnings) > 0) {
		p.Out.Print(ApproximateWarningsNote, ".\n")
	}
	if p.Points != nil {
		p.printPoints()
	}
	if p.density != inFull && len(p.Findings) > 0 {
		p.printFinding(1)
		p.Out.Print("--show N prints finding N in full. --debug N runs it in a debugger.\n")
	}
}

func (p Printer) printRemarks() {
	for _, remark := range p.remarks() {
		p.Out.Print(p.Out.Paint("Note:", color.FgYellow), " ", screen.Escape(remark), ".\n")
	}
}

func (p Printer) printCounts() {
	errors := units.Count(p.Count(model.Error), "error")
	warnings := units.Count(p.Count(model.Warning), "warning")
	p.Out.Printf("%s and %s (%s edition, seed %d)", errors, warnings, p.Edition, p.Seed)
	costly := slices.DeleteFunc(slices.Clone(p.Findings), func(f *suite.Finding) bool { return f.Cost != suite.CostsPoints })
	switch {
	case p.density == inFull || p.Points == nil || len(p.Findings) < 2 || len(costly) == 0:
	case len(costly) == 1:
		p.Out.Print("; the first costs points")
	default:
		p.Out.Printf("; the first %d cost points", len(costly))
	}
	p.Out.Print("\n")
}

func (p Printer) printWarnings() {
	if len(p.Warnings) == 0 {
		return
	}
	most := [...]int{inFull: math.MaxInt, oneFinding: 5, noTables: 3, noStatuses: 1, oneRowEach: 1}[p.density]
	p.Out.Printf("\nThe compiler gave %s, which the course penalises", units.Count(len(p.Warnings), "warning"))
	if len(p.Warnings) > most {
		p.Out.Print("; -v shows all")
	}
	p.Out.Print(":\n")
	for _, w := range p.Warnings[:min(len(p.Warnings), most)] {
		p.Out.Print(p.compilerLine(w.Location, model.Warning, w.Text))
	}
}

func (p Printer) printCallbacks() {
	var statuses []suite.Status
	names := map[suite.Status][]string{}
	for _, result := range p.Callbacks {
		if len(p.Trace) == 0 && p.density < noTables {
			p.printCallback(result)
		}
		if names[result.Status] == nil {
			statuses = append(statuses, result.Status)
		}
		names[result.Status] = append(names[result.Status], result.Name.String())
	}
	if p.density != noTables {
		return
	}
	for _, status := range statuses {
		p.Out.Print(p.Out.Paint(string(status), statusColor(status)), ": ", strings.Join(names[status], ", "), "\n")
	}
}

func (p Printer) printCallback(result suite.CallbackResult) {
	var details, numbers []string
	if total := result.Total(); total > 0 && result.Status != suite.StatusNotImplemented {
		details = append(details, fmt.Sprintf("%d of %s passed", result.Passed, units.Count(total, "scenario")))
		if result.Skipped > 0 {
			details = append(details, fmt.Sprintf("%d skipped", result.Skipped))
		}
	}
	for i, f := range p.Findings {
		if f.Concerns(result.Name) {
			numbers = append(numbers, strconv.Itoa(i+1))
		}
	}
	text := strings.Join(details, ", ")
	if len(numbers) > 0 {
		text = strings.TrimPrefix(text+"; see "+strings.Join(numbers, ", "), "; ")
	}
	status := string(result.Status)
	if text != "" {
		status = fmt.Sprintf("%-8s ", status)
	}
	p.Out.Printf("%-9s %s%s\n", result.Name, p.Out.Paint(status, statusColor(result.Status)), text)
}

func statusColor(status suite.Status) color.Attribute {
	switch status {
	case suite.StatusOK:
		return color.FgGreen
	case suite.StatusWarning:
		return color.FgYellow
	case suite.StatusFailed:
		return color.FgRed
	}
	return color.Faint
}

func (p Printer) printCoverage() {
	p.Out.Print("\n")
	if p.Lines == 0 || len(p.Trace) > 0 && !p.Coverage || p.density >= noTables {
		return
	}
	ran := p.Lines - len(p.NeverRan)
	p.Out.Printf("%d%% of the driver's lines ran (%d of %d)", 100*ran/p.Lines, ran, p.Lines)
	switch {
	case len(p.NeverRan) == 0:
		p.Out.Print(".\n")
	case !p.Verbose && !p.Coverage:
		p.Out.Print("; --coverage lists the others.\n")
	default:
		p.Out.Print(". These did not:\n")
		for _, line := range p.NeverRan {
			p.Out.Print(screen.Escape(fmt.Sprintf("   %s  %s", p.location(line.Location), quoteSource(line.Text))), "\n")
		}
	}
}

func quoteSource(line string) string { return strings.Join(strings.Fields(line), " ") }

// printRefusal tells a student why the driver was not tested.
func (p Printer) printRefusal() {
	text := "Not tested: " + paths.ErrorText(p.Err, nil) + "\n"
	if refused, ok := errors.AsType[*driver.CompileError](p.Err); ok {
		text += "\n" + refused.Messages
	}
	if dir := p.Dir(); dir != "" {
		text = strings.ReplaceAll(text, dir+string(filepath.Separator), "")
	}
	p.Out.Print(text)
	p.printRemarks()
}
