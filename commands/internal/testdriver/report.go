package testdriver

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/locate"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/suite"
	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/commands/screen"
)

const noSanitizerNote = "AddressSanitizer does not work here, so buffer overruns and uses of freed memory can go unnoticed"

func (t *command) printReport(report *suite.Report) error {
	t.sortForReader(report)
	replays, err := t.saveFindings(t.SaveDir, report)
	if t.JSON {
		t.printJSON(report, replays)
	} else {
		t.printText(report, replays)
	}
	return err
}

// sortForReader puts the findings that cost points first. In JSON the worst stay first.
func (t *command) sortForReader(report *suite.Report) {
	rank := map[bool]int{false: 1}
	if !t.JSON {
		slices.SortStableFunc(report.Findings, func(a, b *suite.Finding) int { return rank[a.CostsPoints] - rank[b.CostsPoints] })
	}
}

func (t *command) printText(report *suite.Report, replays []replay) {

	t.printTrace(report.Trace)
	for _, result := range report.Callbacks {
		if len(report.Trace) == 0 {
			t.printCallback(report, result)
		}
	}
	if report.Callbacks[driver.Getattr].Status == suite.StatusFailed {
		t.Out.Print("\nFix getattr first. It runs before every other callback, and a scenario in which it fails is skipped.\n")
	}
	for i, f := range report.Findings {
		t.printFinding(i+1, f, report.Points != nil)
		if replays[i].dir != "" {
			t.printUnwrapped("replay:", t.replayCommand(replays[i]))
		}
	}
	t.printCoverage(report)
	t.Out.Printf("%s and %s (%s edition, seed %d)\n", units.Count(report.Count(model.Error), "error"),
		units.Count(report.Count(model.Warning), "warning"), t.opts.Edition, t.opts.Seed)
	if n := t.program.Warnings(); n > 0 {
		t.Out.Printf("The compiler gave %s, which the course penalises; -v shows them.\n", units.Count(n, "warning"))
	}
	if !t.program.Sanitized {
		t.Out.Print(noSanitizerNote, ".\n")
	}
	if report.Points != nil {
		t.printPoints(report.Points)
	}
}

// printRefusal tells a student why the driver was not tested.
func (t *command) printRefusal(err error) {
	text := "Not tested: " + paths.ErrorText(err, nil) + "\n"
	if refused, ok := errors.AsType[*driver.CompileError](err); ok {
		text += "\n" + refused.Messages
	}
	if dir := t.submission.Dir(); dir != "" {
		text = strings.ReplaceAll(text, dir+string(filepath.Separator), "")
	}
	t.Out.Print(text)
}

// location returns a line's file, number and function.
func (t *command) location(l driver.Location) string {
	if t.forStudent {
		dir, _ := filepath.Abs(t.submission.Dir())
		file, _ := filepath.Abs(l.File)
		l.File = cmp.Or(withinFolder(dir, file), l.File)
	}
	return l.String()
}

// withinFolder returns a path relative to a folder, or "" if it lies outside.
func withinFolder(dir, path string) string {
	if relative, err := filepath.Rel(dir, path); err == nil && filepath.IsLocal(relative) {
		return relative
	}
	return ""
}

func (t *command) printCoverage(report *suite.Report) {
	t.Out.Print("\n")
	if report.Lines == 0 || len(report.Trace) > 0 && !t.Coverage {
		return
	}
	ran := report.Lines - len(report.NeverRan)
	t.Out.Printf("%d%% of the driver's lines ran (%d of %d)", 100*ran/report.Lines, ran, report.Lines)
	switch {
	case len(report.NeverRan) == 0:
		t.Out.Print(".\n")
	case !t.Verbose && !t.Coverage:
		t.Out.Print("; --coverage lists the others.\n")
	default:
		t.Out.Print(". These did not:\n")
		for _, line := range report.NeverRan {
			t.Out.Print(screen.Escape(fmt.Sprintf("   %s  %s", t.location(line.Location), quoteSource(line.Text))), "\n")
		}
	}
}

func quoteSource(line string) string { return strings.Join(strings.Fields(line), " ") }

func (t *command) printCallback(report *suite.Report, result suite.CallbackResult) {
	var details, numbers []string
	if total := result.Total(); total > 0 && result.Status != suite.StatusNotImplemented {
		details = append(details, fmt.Sprintf("%d of %s passed", result.Passed, units.Count(total, "scenario")))
		if result.Skipped > 0 {
			details = append(details, fmt.Sprintf("%d skipped", result.Skipped))
		}
	}
	for i, f := range report.Findings {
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
	t.Out.Printf("%-9s %s%s\n", result.Name, t.Out.Paint(status, statusColor(result.Status)), text)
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

func (t *command) printFinding(number int, f *suite.Finding, isGraded bool) {
	style := color.FgRed
	if f.Severity == model.Warning {
		style = color.FgYellow
	}
	title := fmt.Sprintf("%d. %s in %s", number, f.Severity, f.Callback)
	for i, other := range f.AlsoIn {
		if i < len(f.AlsoIn)-1 {
			title += ", " + other.String()
		} else {
			title += " and " + other.String()
		}
	}
	t.Out.Printf("\n%s: %s (scenario %s)\n", t.Out.Paint(title, style, color.Bold), f.Kind, f.Scenario)

	t.printField("image", f.Image)
	for i, call := range f.Calls {
		t.printUnwrapped([]string{"calls:", ""}[min(i, 1)], call)
	}
	t.printField("expected", f.Expected)
	t.printField("happened", f.Happened)
	if f.Missing != "" {
		t.printField("missing", f.Missing)
	}
	t.printField("where", t.describePlaces(f.Places)...)
	t.printField("likely", f.Cause)
	if others := slices.DeleteFunc(slices.Clone(f.Scenarios), func(name string) bool { return name == f.Scenario }); len(others) > 0 {
		const most = 4
		if len(others) > most && !t.Verbose {
			others = append(others[:most-1], fmt.Sprintf("and %d more", len(others)-most+1))
		}
		t.printField("also", strings.Join(others, ", "))
	}
	if f.Note != "" {
		t.printField("note", f.Note)
	}
	switch {
	case f.CostsPoints:
		t.printField("grade", "this costs points")
	case isGraded:
		t.printField("grade", "this costs no points, by the estimate")
	}
}

// describePlaces returns the lines that show the places. With -v they show the callers too.
func (t *command) describePlaces(places []locate.Place) (lines []string) {
	for _, p := range places {
		if len(p.Stack) == 0 {
			lines = append(lines, "the driver "+p.Action)
			continue
		}
		lines = append(lines, t.location(p.Stack[0])+" "+p.Action)
		if p.Text != "" {
			lines = append(lines, "    "+quoteSource(p.Text))
		}
		for _, caller := range p.Stack[1:] {
			if t.Verbose {
				lines = append(lines, "  called from "+t.location(caller))
			}
		}
	}
	return lines
}

// printUnwrapped prints a text that is meant to be copied.
func (t *command) printUnwrapped(label, text string) {
	t.Out.Printf("   %-9s %s\n", label, t.Out.Name(text))
}

// printField prints a label, and beside it each of lines. A terminal gets them wrapped to its width.
func (t *command) printField(label string, lines ...string) {
	const indent = 13
	label += ":"
	for _, line := range lines {
		line = screen.Escape(line)
		if columns, _ := t.Out.Size(); t.Out.Terminal && indent+len(line) >= columns && line[0] != ' ' {
			line = output.Wrap(line, indent, columns-1)
		}
		t.Out.Printf("   %-9s %s\n", label, line)
		label = ""
	}
}
