package testdriver

import (
	"slices"
	"strconv"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/suite"
)

// The CSV is as spreadsheets expect it: UTF-8 with a byte order mark, CRLF, and all text in quotes.

// countColumns come after the points.
var countColumns = []string{"error_count", "warning_count", "compiler_warnings", "passed", "failed", "skipped"}

func (t *command) printCSVHeading() {
	if !t.Out.Terminal {
		t.Out.Print("\ufeff")
	}
	heading := []string{"submission", "grade"}
	for part := range scenario.PartCount {
		heading = append(heading, part.String())
	}
	t.printCSVLine(slices.Concat(heading, countColumns, []string{"not_tested"}))
}

func (t *command) printCSVLine(cells []string) { t.Out.Print(strings.Join(cells, ","), "\r\n") }

func (t *command) printCSVRow(report *suite.Report) {
	points := make([]string, 1+scenario.PartCount)
	if report.Points != nil {
		points[0] = formatPoints(report.Points.Grade())
		for part, value := range report.Points {
			points[1+part] = formatPoints(value)
		}
	}
	var sum suite.CallbackResult
	for _, result := range report.Callbacks {
		sum.Passed += result.Passed
		sum.Failed += result.Failed
		sum.Skipped += result.Skipped
	}
	cells := append([]string{t.csvText(t.submission.Name)}, points...)
	for _, count := range []int{report.Count(model.Error), report.Count(model.Warning), t.program.Warnings(), sum.Passed, sum.Failed, sum.Skipped} {
		cells = append(cells, strconv.Itoa(count))
	}
	t.printCSVLine(append(cells, ""))
}

func (t *command) printCSVRefusal(reason string) {
	numbers := make([]string, 1+int(scenario.PartCount)+len(countColumns))
	t.printCSVLine(slices.Concat([]string{t.csvText(t.submission.Name)}, numbers, []string{t.csvText(reason)}))
}

// csvText returns a cell that stays text. A spreadsheet takes quoted text for a formula too, unless an apostrophe comes first.
func (t *command) csvText(text string) string {
	text = t.Out.Name(strings.ToValidUTF8(text, "\ufffd"))
	if strings.IndexAny(strings.TrimSpace(text), "=+-@") == 0 {
		text = "'" + text
	}
	return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
}
