package report

import (
	"fmt"
	"strings"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/submission"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/suite"
	"github.com/sfsh-dev/sfsh/commands/screen"
)

// A table is a Class for people. It has a column for each callback.
type table struct {
	out       *output.Writer
	nameWidth int
}

// NewTable prints the heading of a table.
func NewTable(out *output.Writer, all []submission.Submission) Class {
	width := len("submission")
	for _, s := range all {
		width = max(width, screen.Width(printableName(s.Name)))
	}
	t := table{out, width + 1}
	out.Print(t.nameCell("submission"), t.cell("grade", gradeWidth))
	for callback := range driver.CallbackCount {
		out.Print(t.cell(callback.String(), columnWidth(callback)))
	}
	out.Print("errors\n")
	return t
}

func (t table) cell(text string, width int, style ...color.Attribute) string {
	return t.out.Paint(text, style...) + strings.Repeat(" ", max(width-screen.Width(text), 0)+1)
}

func (t table) nameCell(name string) string { return t.cell(printableName(name), t.nameWidth) }

func printableName(name string) string { return screen.Escape(paths.Abbreviate(name)) }

const gradeWidth = len("grade ")

func columnWidth(callback driver.Callback) int { return max(len(callback.String()), len("missing")) }

func (t table) Add(r *Result) {
	t.out.Print(t.nameCell(r.Name))
	if r.Err != nil {
		t.out.Print(t.out.Paint("not tested: "+screen.Escape(r.Reason()), color.FgRed))
	} else {
		t.addTested(r)
	}
	if notes := r.notes(); notes != "" {
		t.out.Print("  ", t.out.Paint("("+screen.Escape(notes)+")", color.FgYellow))
	}
	t.out.Print("\n")
}

func (t table) addTested(r *Result) {
	grade := "-"
	if r.Points != nil {
		grade = formatPoints(r.Points.Grade())
	}
	t.out.Print(t.cell(grade, gradeWidth))
	for _, result := range r.Callbacks {
		text := fmt.Sprintf("%d/%d", result.Passed, result.Total())
		switch {
		case result.Status == suite.StatusNotImplemented:
			text = "missing"
		case result.Total() == 0:
			text = "-"
		}
		t.out.Print(t.cell(text, columnWidth(result.Name), statusColor(result.Status)))
	}
	t.out.Printf("%d", r.Count(model.Error))
}
