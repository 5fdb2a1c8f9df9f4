package report_test

import (
	"bufio"
	"strings"
	"testing"

	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/report"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/submission"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/suite"
)

func TestDecimalCommaChangesOnlyNumbersAndSeparators(t *testing.T) {
	var text strings.Builder
	out := &output.Writer{Buffer: bufio.NewWriter(&text)}
	points := &scenario.Points{scenario.PartCompile: 1, scenario.PartWarnings: -1, scenario.PartRead: 1.25}
	report.NewCSV(out, true).Add(&report.Result{Submission: submission.Submission{Name: "a.c,b"}, Report: &suite.Report{Points: points}})
	out.Flush()
	heading, row, _ := strings.Cut(text.String(), "\r\n")
	if !strings.HasSuffix(heading, ";not_tested;student;student_id;late;status;notes") || !strings.HasPrefix(row, `"a.c,b";1,25;1;-1;0;1,25;`) {
		t.Errorf("got %q", &text)
	}
}
