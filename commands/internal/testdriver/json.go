package testdriver

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/suite"
)

func (t *command) printJSON(report *suite.Report, replays []replay) {
	type failureJSON struct {
		*suite.Finding
		Replay      string `json:"replay,omitempty"`
		CostsPoints *bool  `json:"costs_points,omitempty"`
	}
	failures := make([]failureJSON, len(report.Findings))
	for i, f := range report.Findings {
		failures[i] = failureJSON{Finding: f}
		if replays[i].dir != "" {
			failures[i].Replay = t.replayCommand(replays[i])
		}
		if report.Points != nil {
			failures[i].CostsPoints = &f.CostsPoints
		}
	}
	t.Out.Print("{")
	if t.number != "" {
		t.Out.OneLine = true
		t.Out.Print(`"submission":`, output.JSON(t.submission.Name), ",")
	}
	if t.submission.Path != "" {
		t.Out.Print(`"path":`, output.JSON(t.submission.Path), ",")
	}
	t.Out.Printf(`"edition":%s,"seed":%d,"sanitizer":%t,"compiler_warnings":%d,"lines":%d,"lines_run":%d,"callbacks":`,
		output.JSON(t.opts.Edition), t.opts.Seed, t.program.Sanitized, t.program.Warnings(), report.Lines, report.Lines-len(report.NeverRan))
	output.JSONList(t.ctx, t.Out, slices.Values(report.Callbacks))
	t.Out.Print(`,"failures":`)
	output.JSONList(t.ctx, t.Out, slices.Values(failures))
	if report.Points != nil {
		var parts []string
		for part, points := range report.Points {
			parts = append(parts, fmt.Sprintf("%q:%s", scenario.Part(part), formatPoints(points)))
		}
		t.Out.Printf(`,"points":{%s},"grade":%s`, strings.Join(parts, ","), formatPoints(report.Points.Grade()))
	}
	if t.Coverage {
		t.Out.Print(`,"never_ran":`)
		output.JSONList(t.ctx, t.Out, output.Map(report.NeverRan, func(line driver.Line) driver.Location { return line.Location }))
	}
	if len(report.Trace) > 0 {
		t.Out.Print(`,"trace":`)
		output.JSONList(t.ctx, t.Out, slices.Values(report.Trace))
	}
	t.Out.Print("}\n")
	if !t.program.Sanitized {
		t.Note(noSanitizerNote)
	}
}
