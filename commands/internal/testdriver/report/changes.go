package report

import (
	"fmt"
	"slices"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/suite"
	"github.com/sfsh-dev/sfsh/commands/screen"
)

// Changes says how the result differs from that of an earlier run.
func (p Printer) Changes(earlier *Result) {
	var lines []string
	gone, added := suite.Compare(earlier.Findings, p.Findings)
	for _, old := range gone {
		// Another mistake can keep a scenario from getting as far as this one.
		if slices.ContainsFunc(old.Scenarios, func(name string) bool { return p.Scenario(name).RanThrough }) {
			lines = append(lines, p.change("fixed", color.FgGreen, summarize(old)))
		} else {
			lines = append(lines, p.change("gone or hidden", color.Faint, summarize(old)))
		}
	}
	for _, f := range added {
		lines = append(lines, p.change("new", color.FgRed, fmt.Sprintf("[%d] %s", slices.Index(p.Findings, f)+1, summarize(f))))
	}
	if before, now := len(earlier.Warnings), len(p.Warnings); before != now {
		lines = append(lines, fmt.Sprintf("compiler warnings: from %d to %d\n", before, now))
	}
	if len(lines) == 0 {
		lines = append(lines, "The findings are the same.\n")
	}
	p.Out.Print("\n")
	p.Out.Print(lines...)
	if p.Points == nil || earlier.Points == nil {
		return
	}
	if before, now := formatPoints(earlier.Points.Grade()), formatPoints(p.Points.Grade()); before != now {
		p.Out.Print(p.Out.Paint("The grade went from "+before+" to "+now+".", color.Bold), "\n")
	} else {
		p.Out.Print("The grade stays ", now, ".\n")
	}
}

func (p Printer) change(label string, style color.Attribute, text string) string {
	return p.Out.Paint(label+":", style) + " " + p.fit(screen.Escape(text), len(label)+2, p.Out.Terminal) + "\n"
}
