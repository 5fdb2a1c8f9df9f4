package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/suite"
	"github.com/sfsh-dev/sfsh/commands/screen"
)

// printTrace lists the accesses of each call, between the lines that the driver printed.
func (p Printer) printTrace(calls []suite.TracedCall) {
	const first, last = 150, 50
	for _, call := range calls {
		p.Out.Print(p.Out.Paint(call.Call, color.Bold), "\n")
		rows := traceRows(call)
		if len(rows) > first+last+1 && !p.Verbose {
			gap := fmt.Sprintf("... %d more lines; -v shows them", len(rows)-first-last)
			rows = slices.Concat(rows[:first], []string{gap}, rows[len(rows)-last:])
		}
		for _, row := range rows {
			p.Out.Print("   ", screen.Escape(row), "\n")
		}
	}
}

// traceRows describes a call. Once a line has been shown often, its further accesses are only counted.
func traceRows(call suite.TracedCall) (rows []string) {
	const maxRepeats = 16
	shown := map[string]int{} // by the line and its callers
	folded := 0
	for i, a := range call.Accesses {
		lines := make([]string, len(a.Locations))
		for i, l := range a.Locations {
			lines[i] = l.String()
		}
		stack := strings.Join(lines, " < ")
		shown[stack]++
		if shown[stack] > maxRepeats && i < len(call.Accesses)-1 && a.Printed == "" {
			folded++
			continue
		}
		if folded > 0 {
			rows = append(rows, fmt.Sprintf("... %d more from the lines above", folded))
			folded = 0
		}
		what := a.Meaning
		if a.Value != "" {
			what += " = " + a.Value
		}
		rows = append(rows, printedRows(a.Printed)...)
		rows = append(rows, fmt.Sprintf("%-5s %-40s %s", a.Op, what, stack))
	}
	return slices.Concat(rows, printedRows(call.Printed), []string{call.Result})
}

func printedRows(text string) (rows []string) {
	for line := range strings.Lines(text) {
		if strings.Trim(line, "=\r\n") != "" { // the sanitizer starts its report with a rule
			rows = append(rows, "> "+strings.ReplaceAll(strings.TrimRight(line, "\r\n"), "\t", "    "))
		}
	}
	return rows
}
