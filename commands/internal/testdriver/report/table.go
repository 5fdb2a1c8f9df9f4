package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/submission"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/suite"
	"github.com/sfsh-dev/sfsh/commands/screen"
)

// A table is a Class for people. It has a column for each callback, and ends with the commonest mistakes.
type table struct {
	out             *output.Writer
	nameWidth       int
	submissionsWith map[string]int // by cause
}

// NewTable prints the heading of a table.
func NewTable(out *output.Writer, all []submission.Submission) Class {
	width := len("submission")
	for _, s := range all {
		width = max(width, screen.Width(screen.Escape(s.Name)))
	}
	t := table{out, width + 1, map[string]int{}}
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

func (t table) nameCell(name string) string { return t.cell(screen.Escape(name), t.nameWidth) }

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
	for _, cause := range r.Causes() {
		t.submissionsWith[cause]++
	}
}

func (t table) End() {
	const most = 10
	causes := slices.SortedFunc(maps.Keys(t.submissionsWith), func(a, b string) int {
		return cmp.Or(t.submissionsWith[b]-t.submissionsWith[a], strings.Compare(a, b))
	})
	for i, cause := range causes[:min(len(causes), most)] {
		if i == 0 {
			t.out.Print("\nThe commonest mistakes, and how many submissions have each:\n")
		}
		t.out.Printf("%4d  %s\n", t.submissionsWith[cause], cause)
	}
}
