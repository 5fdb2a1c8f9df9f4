// Package report prints the results of testing drivers.
//
// In comes a [Result] for each submission: the findings of package suite, with what the course's build has shown.
// Out comes one of these formats:
//
//   - For one driver, a [Printer] prints text for people and editors, or a JSON document.
//   - For a class, a [Class] prints a row of a table, of a CSV or of JSON lines.
//   - For CI systems, a [JUnit] writes XML.
//
// All formats read the same Result, so they cannot disagree on a status or a grade. A row is printed as soon as its
// driver has been tested, so an interrupted run keeps its rows. Names and output come from students, so each format
// escapes them for its reader: a terminal, a spreadsheet or an XML parser.
package report

import (
	"bufio"
	"cmp"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/submission"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/suite"
	"github.com/sfsh-dev/sfsh/commands/screen"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A Result is all that is known of one submission. If the submission has an Err, Report is nil.
type Result struct {
	submission.Submission
	*suite.Report
	Edition   sfscore.Edition
	Seed      uint32
	Sanitized bool
	MainFile  string // is named where a finding has no line
	Replays   map[*suite.Finding]Replay

	// These are for JUnit. Scenarios run side by side, so a scenario's time is how long the run waited for it.
	Traces        map[*suite.Finding][]suite.TracedCall
	Time          time.Duration
	ScenarioTimes map[string]time.Duration

	// Warnings has the compiler's warnings that cost a point. They are approximate if the compiler is not the course's.
	Warnings            []driver.Warning
	ApproximateWarnings bool
	// BuildError says why the course cannot build a driver that sfsh could.
	BuildError *driver.CompileError
	HelpLeak   driver.HelpLeak
	// PointsIfBuilt has the points that a BuildError or a HelpLeak has cost, or is nil.
	PointsIfBuilt *scenario.Points
	// ChangedHeaders names the headers that differ from the framework's.
	ChangedHeaders []string
	// OutOfReach is a file that the sandbox has kept from the running driver, or "".
	OutOfReach string
}

// A Replay is a saved folder with a compiled driver, its images and the calls to repeat.
type Replay struct{ Dir, Debugger, Image string }

// Args returns the driver's command line.
func (r Replay) Args() []string {
	return []string{filepath.Join(r.Dir, "driver"), "-i", filepath.Join(r.Dir, r.Image), filepath.Join(r.Dir, "calls")}
}

// NoSanitizerNote is for a result that is not Sanitized.
const NoSanitizerNote = "AddressSanitizer does not work here, so buffer overruns and uses of freed memory can go unnoticed"

// ApproximateWarningsNote is for a result with ApproximateWarnings.
const ApproximateWarningsNote = "The count of compiler warnings is approximate, because the course uses another compiler"

// A Printer prints one result.
type Printer struct {
	*Result
	Out               *output.Writer
	Verbose, Coverage bool

	forStudent bool // names files as within the submission's own folder
	density    density
}

// replayCommand returns the command that repeats a finding's calls under a debugger, or "".
func (p Printer) replayCommand(f *suite.Finding) string {
	r, found := p.Replays[f]
	if !found {
		return ""
	}
	if p.forStudent {
		r.Dir = filepath.Base(r.Dir)
	}
	return r.Debugger + " " + output.QuoteAll(r.Args())
}

// fileName returns a source's path. In a student's report, that path is relative to the submission.
func (p Printer) fileName(file string) string {
	dir, _ := filepath.Abs(p.Dir())
	whole, _ := filepath.Abs(file)
	if relative, err := filepath.Rel(dir, whole); p.forStudent && err == nil && filepath.IsLocal(relative) {
		return relative
	}
	return file
}

// location returns a line's file, number and function.
func (p Printer) location(l driver.Location) string {
	l.File = p.fileName(l.File)
	return l.String()
}

// compilerLine returns a message in the form that editors know from compilers.
func (p Printer) compilerLine(at driver.Location, severity model.Severity, text string) string {
	place := screen.Escape(fmt.Sprintf("%s:%d: ", p.fileName(cmp.Or(at.File, p.MainFile)), max(at.Line, 1)))
	label := severity.String() + ":"
	text = p.fit(screen.Escape(text), screen.Width(place)+len(label)+1, p.Out.Terminal && !p.Verbose)
	return place + p.Out.Paint(label, severityColor(severity), color.Bold) + " " + text + "\n"
}

// fit cuts a text that starts at a column to the terminal's width, if cut is set.
func (p Printer) fit(text string, column int, cut bool) string {
	const least, dots = 30, "..."
	columns, _ := p.Out.Size()
	if room := max(columns-column-1, least); cut && screen.Width(text) > room {
		return fmt.Sprintf("%.*s%s", room-len(dots), text, dots)
	}
	return text
}

func severityColor(severity model.Severity) color.Attribute {
	if severity == model.Warning {
		return color.FgYellow
	}
	return color.FgRed
}

// A Class prints a row for each submission.
type Class interface {
	Add(*Result)
}

// capture returns what use prints.
func (p Printer) capture(use func(Printer)) string {
	var text strings.Builder
	out := &output.Writer{Buffer: bufio.NewWriter(&text)}
	if p.Out != nil {
		out.Stream = p.Out.Stream
	}
	p.Out = out
	use(p)
	out.Flush()
	return text.String()
}

// StudentReport returns the text that can go to the student.
func (r *Result) StudentReport(verbose, coverage bool) string {
	p := Printer{Result: r, Verbose: verbose, Coverage: coverage, forStudent: true}
	if r.Err != nil {
		return p.capture(Printer.printRefusal)
	}
	return p.capture(Printer.Text)
}
