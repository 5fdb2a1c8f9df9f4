package report

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/suite"
)

// A csv is a Class in the form that spreadsheets expect: UTF-8 with a byte order mark, CRLF, and all text in quotes.
type csv struct {
	out                    *output.Writer
	separator, decimalMark string
	// formulaStart matches the start of a formula after any separator, since a spreadsheet may split the row at the other one.
	formulaStart *regexp.Regexp
}

// countColumns come after the points.
var countColumns = []string{"error_count", "warning_count", "compiler_warnings", "passed", "failed", "skipped"}

// NewCSV prints the heading of a CSV.
func NewCSV(out *output.Writer, decimalComma bool) Class {
	c := csv{out: out, separator: ",", decimalMark: ".", formulaStart: regexp.MustCompile(`(^|[,;\t\r\n])([\s"]*[=+\-@])`)}
	if decimalComma {
		c.separator = ";"
		c.decimalMark = ","
	}
	if !out.Terminal {
		out.Print("\ufeff")
	}
	heading := []string{"submission", "grade"}
	for part := range scenario.PartCount {
		heading = append(heading, part.String())
	}
	heading = slices.Concat(heading, countColumns, []string{"not_tested"})
	for _, column := range (&Result{}).gradebookColumns() {
		heading = append(heading, column.name)
	}
	c.printLine(heading)
	return c
}

func (c csv) printLine(cells []string) { c.out.Print(strings.Join(cells, c.separator), "\r\n") }

func (c csv) Add(r *Result) {
	points := make([]string, 1+scenario.PartCount)
	counts := make([]string, len(countColumns))
	reason := ""
	if r.Err != nil {
		reason = c.text(r.Reason())
	} else {
		for i, count := range r.counts() {
			counts[i] = strconv.Itoa(count)
		}
	}
	if r.Err == nil && r.Points != nil {
		for i, value := range append([]float64{r.Points.Grade()}, r.Points[:]...) {
			points[i] = strings.Replace(formatPoints(value), ".", c.decimalMark, 1)
		}
	}
	cells := slices.Concat([]string{c.text(r.Name)}, points, counts, []string{reason})
	for _, column := range r.gradebookColumns() {
		cells = append(cells, c.text(column.text))
	}
	c.printLine(cells)
}

// counts returns the values of countColumns.
func (r *Result) counts() []int {
	var sum suite.CallbackResult
	for _, result := range r.Callbacks {
		sum.Passed += result.Passed
		sum.Failed += result.Failed
		sum.Skipped += result.Skipped
	}
	return []int{r.Count(model.Error), r.Count(model.Warning), len(r.Warnings), sum.Passed, sum.Failed, sum.Skipped}
}

// text returns a cell that a spreadsheet cannot take for a formula. Quotes do not prevent that, but an apostrophe does.
func (c csv) text(text string) string {
	if text == "" {
		return ""
	}
	text = c.out.Name(strings.ToValidUTF8(text, "\ufffd"))
	text = c.formulaStart.ReplaceAllString(text, "$1'$2")
	return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
}
