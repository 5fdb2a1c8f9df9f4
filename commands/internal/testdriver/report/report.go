// Package report prints what has come of testing drivers: for people, for editors, and for other programs.
package report

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/submission"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/suite"
	"github.com/sfsh-dev/sfsh/commands/screen"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A Result is all that is known of one submission. If that has an Err, the rest is zero.
type Result struct {
	submission.Submission
	*suite.Report
	Edition   sfscore.Edition
	Seed      uint32
	Sanitized bool
	MainFile  string // stands for a line that is not known
	Warnings  []driver.Warning
	Replays   map[*suite.Finding]Replay
}

// A Replay is a folder with a driver and some calls.
type Replay struct{ Dir, Debugger, Image string }

// Args returns the driver's command line.
func (r Replay) Args() []string {
	return []string{filepath.Join(r.Dir, "driver"), "-i", filepath.Join(r.Dir, r.Image), filepath.Join(r.Dir, "calls")}
}

// NoSanitizerNote is for a result that is not Sanitized.
const NoSanitizerNote = "AddressSanitizer does not work here, so buffer overruns and uses of freed memory can go unnoticed"

// A Printer prints one result.
type Printer struct {
	*Result
	Out               *output.Writer
	Verbose, Coverage bool
	// ForStudent names files as within the submission's own folder.
	ForStudent bool

	density density
}

// Reason returns why a submission was not tested, in one line.
func (r *Result) Reason() string {
	reason := paths.ErrorText(r.Err, nil)
	if refused, ok := errors.AsType[*driver.CompileError](r.Err); ok {
		reason += refused.FirstError()
	}
	return reason
}

// replayCommand returns the command that repeats a finding's calls under a debugger, or "".
func (p Printer) replayCommand(f *suite.Finding) string {
	r, found := p.Replays[f]
	if !found {
		return ""
	}
	if p.ForStudent {
		r.Dir = filepath.Base(r.Dir)
	}
	return r.Debugger + " " + output.QuoteAll(r.Args())
}

// fileName returns a source's name as the reader needs it.
func (p Printer) fileName(file string) string {
	dir, _ := filepath.Abs(p.Dir())
	whole, _ := filepath.Abs(file)
	if relative, err := filepath.Rel(dir, whole); p.ForStudent && err == nil && filepath.IsLocal(relative) {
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
	// End follows the last row.
	End()
}

// SetWarnings notes the compiler's warnings, and what they cost.
func (r *Result) SetWarnings(warnings []driver.Warning) {
	r.Warnings = warnings
	if len(warnings) > 0 && r.Points != nil && r.Points[scenario.PartCompile] > 0 {
		r.Points[scenario.PartWarnings] = scenario.PartWarnings.Worth()
	}
}
