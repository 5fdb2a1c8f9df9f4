package report

import (
	"fmt"
	"strconv"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/suite"
)

func formatPoints(points float64) string { return strconv.FormatFloat(points, 'f', -1, 64) }

func (p Printer) printPoints() {
	if p.density < noTables {
		p.printPointsTable()
	}
	switch {
	case p.BuildError != nil: // a note has explained it
	case p.GraderHangs:
		p.Out.Print("The course's grader would never finish: it waits for ever for a call that hangs.\n")
	case p.Points[scenario.PartCompile] == 0:
		p.Out.Print("Nothing counts unless ./sfs -h succeeds.\n")
	case p.Points[scenario.PartLs] < scenario.PartLs.Worth():
		p.Out.Print("The course's tests end at the first failure in ls, so later parts get nothing.\n")
	}
	grade := fmt.Sprintf("Estimated grade: %s of %d", formatPoints(p.Points.Grade()), scenario.TopGrade)
	p.Out.Print(p.Out.Paint(grade, color.Bold))
	if p.GraderHangs && p.BuildError == nil {
		p.Out.Print(" if it went on")
	}
	p.Out.Print(". The course's own make check decides.\n")
	hasCostlyFinding := len(p.Findings) > 0 && p.Findings[0].Cost == suite.CostsPoints
	if hasCostlyFinding && p.Points.Grade() == scenario.TopGrade {
		p.Out.Print("Some points are lost, but the others are enough for the top grade.\n")
	}
	if next := p.Next; next != nil && !hasCostlyFinding {
		worth := formatPoints(next.Part.Worth())
		p.Out.Printf("The next callback to write is %s. It is needed for the part %s, worth %s.\n", next.Callback, next.Part, worth)
	}
}

func (p Printer) printPointsTable() {
	names, got, most := "", "points", "of"
	for part := range scenario.PartCount {
		width := max(len(part.String()), len("0.33"))
		names = fmt.Sprintf("%-6s %*s", names, width, part)
		got = fmt.Sprintf("%-6s %*s", got, width, formatPoints(p.Points[part]))
		most = fmt.Sprintf("%-6s %*s", most, width, formatPoints(max(part.Worth(), 0)))
	}
	p.Out.Print("\n", names, "\n", got, "\n", most, "\n")
}
