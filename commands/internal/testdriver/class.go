package testdriver

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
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

// testClass tests each submission, and prints a row for it. None that fails stops the others.
func (t *command) testClass(all []submission.Submission) (err error) {
	table := t.newTable(all)
	switch {
	case t.CSV:
		t.printCSVHeading()
	case !t.JSON:
		table.printHeading()
	}
	t.Out.Flush()
	submissionsWith := map[string]int{} // by cause
	for i, s := range all {
		t.number = fmt.Sprintf("%d of %d", i+1, len(all))
		saveDir := filepath.Join(t.SaveDir, folderName(i+1, s))
		err = t.test(s, func(report *suite.Report) error {
			t.sortForReader(report)
			replays, err := t.saveFindings(saveDir, report)
			if err == nil {
				err = t.saveReport(saveDir, func(student *command) { student.printText(report, replays) })
			}
			t.noteFailure(err)
			t.printRow(table, report, replays)
			for _, cause := range report.Causes() {
				submissionsWith[cause]++
			}
			return nil
		})
		if t.ctx.Err() != nil {
			return t.ctx.Err()
		}
		if err != nil {
			t.failed = true
			t.noteFailure(t.saveReport(saveDir, func(student *command) { student.printRefusal(err) }))
			t.printUntested(table, err)
		}
		t.Out.Flush()
		if t.Out.Err() != nil { // nobody reads the rest
			return nil
		}
	}
	if !t.JSON && !t.CSV {
		t.printCommonest(submissionsWith)
	}
	if len(all) == 1 {
		return err
	}
	return nil
}

func (t *command) noteFailure(err error) {
	if err != nil {
		t.failed = true
		t.Note(paths.ErrorText(err, nil))
	}
}

func (t *command) printRow(table table, report *suite.Report, replays []replay) {
	switch {
	case t.JSON:
		t.printJSON(report, replays)
	case t.CSV:
		t.printCSVRow(report)
	default:
		table.printRow(t.submission.Name, report)
	}
}

func (t *command) printUntested(table table, err error) {
	reason := paths.ErrorText(err, nil)
	if refused, ok := errors.AsType[*driver.CompileError](err); ok {
		reason += refused.FirstError()
	}
	switch {
	case t.JSON:
		t.Out.Printf(`{"submission":%s,"error":%s}`+"\n", output.JSON(t.submission.Name), output.JSON(reason))
	case t.CSV:
		t.printCSVRefusal(reason)
	default:
		t.Out.Print(table.nameCell(t.submission.Name), t.Out.Paint("not tested: "+screen.Escape(reason), color.FgRed), "\n")
	}
}

func (t *command) printCommonest(submissionsWith map[string]int) {
	const most = 10
	causes := slices.SortedFunc(maps.Keys(submissionsWith), func(a, b string) int {
		return cmp.Or(submissionsWith[b]-submissionsWith[a], strings.Compare(a, b))
	})
	for i, cause := range causes[:min(len(causes), most)] {
		if i == 0 {
			t.Out.Print("\nThe commonest mistakes, and how many submissions have each:\n")
		}
		t.Out.Printf("%4d  %s\n", submissionsWith[cause], cause)
	}
}

// A table has a row for each submission, and a column for each callback.
type table struct {
	out       *output.Writer
	nameWidth int
}

func (t *command) newTable(all []submission.Submission) table {
	width := len("submission")
	for _, s := range all {
		width = max(width, screen.Width(screen.Escape(s.Name)))
	}
	return table{t.Out, width + 1}
}

func (tb table) cell(text string, width int, style ...color.Attribute) string {
	return tb.out.Paint(text, style...) + strings.Repeat(" ", max(width-screen.Width(text), 0)+1)
}

func (tb table) nameCell(name string) string { return tb.cell(screen.Escape(name), tb.nameWidth) }

const gradeWidth = len("grade ")

func columnWidth(callback driver.Callback) int { return max(len(callback.String()), len("missing")) }

func (tb table) printHeading() {
	tb.out.Print(tb.nameCell("submission"), tb.cell("grade", gradeWidth))
	for callback := range driver.CallbackCount {
		tb.out.Print(tb.cell(callback.String(), columnWidth(callback)))
	}
	tb.out.Print("errors\n")
}

func (tb table) printRow(name string, report *suite.Report) {
	grade := "-"
	if report.Points != nil {
		grade = formatPoints(report.Points.Grade())
	}
	tb.out.Print(tb.nameCell(name), tb.cell(grade, gradeWidth))
	for _, result := range report.Callbacks {
		text := fmt.Sprintf("%d/%d", result.Passed, result.Total())
		switch {
		case result.Status == suite.StatusNotImplemented:
			text = "missing"
		case result.Total() == 0:
			text = "-"
		}
		tb.out.Print(tb.cell(text, columnWidth(result.Name), statusColor(result.Status)))
	}
	tb.out.Printf("%d\n", report.Count(model.Error))
}
