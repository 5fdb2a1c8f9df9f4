package testdriver

import (
	"fmt"
	"strconv"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
)

func formatPoints(points float64) string { return strconv.FormatFloat(points, 'f', -1, 64) }

func (t *command) printPoints(points *scenario.Points) {
	names, got, most := "", "points", "of"
	for part := range scenario.PartCount {
		width := max(len(part.String()), len("0.33"))
		names = fmt.Sprintf("%-6s %*s", names, width, part)
		got = fmt.Sprintf("%-6s %*s", got, width, formatPoints(points[part]))
		most = fmt.Sprintf("%-6s %*s", most, width, formatPoints(max(part.Worth(), 0)))
	}
	t.Out.Print("\n", names, "\n", got, "\n", most, "\n")
	switch {
	case points[scenario.PartCompile] == 0:
		t.Out.Print("Nothing counts unless ./sfs -h succeeds.\n")
	case points[scenario.PartLs] < scenario.PartLs.Worth():
		t.Out.Print("The course's tests end at the first failure in ls, so the later parts get nothing.\n")
	}
	grade := fmt.Sprintf("Estimated grade: %s of %d", formatPoints(points.Grade()), scenario.TopGrade)
	t.Out.Print(t.Out.Paint(grade, color.Bold), ". The course's own make check decides.\n")
}
