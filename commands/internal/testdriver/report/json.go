package report

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/suite"
)

// JSON prints the result as one document.
func (p Printer) JSON() { p.printJSON(false) }

func (p Printer) printJSON(inClass bool) {
	p.Out.Print("{")
	if inClass {
		p.Out.OneLine = true
		p.Out.Print(`"submission":`, output.JSON(p.Name), ",")
	}
	if p.Err != nil {
		p.Out.Print(`"error":`, output.JSON(p.Reason()))
	} else {
		p.printTestedJSON()
	}
	for _, c := range p.gradebookColumns() {
		p.Out.Printf(",%q:%s", c.name, output.JSON(c.text))
	}
	p.Out.Print("}\n")
}

func (p Printer) printTestedJSON() {
	ctx := context.Background() // a document is never cut short
	if p.Path != "" {
		p.Out.Print(`"path":`, output.JSON(p.Path), ",")
	}
	p.Out.Printf(`"edition":%s,"seed":%d,"sanitizer":%t,"compiler_warnings":%d,`, output.JSON(p.Edition), p.Seed, p.Sanitized, len(p.Warnings))
	p.Out.Printf(`"lines":%d,"lines_run":%d,"callbacks":`, p.Lines, p.Lines-len(p.NeverRan))
	output.JSONList(ctx, p.Out, slices.Values(p.Callbacks))
	p.Out.Print(`,"failures":`)
	output.JSONList(ctx, p.Out, output.Map(p.Findings, p.failureJSON))
	if p.ApproximateWarnings {
		p.Out.Print(`,"compiler_warnings_approximate":true`)
	}
	if p.GraderHangs {
		p.Out.Print(`,"grader_hangs":true`)
	}
	if p.Points != nil {
		var parts []string
		for part, points := range p.Points {
			parts = append(parts, fmt.Sprintf("%q:%s", scenario.Part(part), formatPoints(points)))
		}
		p.Out.Printf(`,"points":{%s},"grade":%s`, strings.Join(parts, ","), formatPoints(p.Points.Grade()))
	}
	if p.BuildError != nil {
		p.Out.Print(`,"course_build_error":`, output.JSON(p.BuildError.Messages))
	}
	if p.PointsIfBuilt != nil {
		p.Out.Print(`,"grade_if_built":`, formatPoints(p.PointsIfBuilt.Grade()))
	}
	if p.Coverage {
		p.Out.Print(`,"never_ran":`)
		output.JSONList(ctx, p.Out, output.Map(p.NeverRan, func(line driver.Line) driver.Location { return line.Location }))
	}
	if len(p.Trace) > 0 {
		p.Out.Print(`,"trace":`)
		output.JSONList(ctx, p.Out, slices.Values(p.Trace))
	}
}

type failureJSON struct {
	*suite.Finding
	Replay      string      `json:"replay,omitempty"`
	CostsPoints *bool       `json:"costs_points,omitempty"`
	Cost        *suite.Cost `json:"cost,omitempty"`
}

func (p Printer) failureJSON(f *suite.Finding) failureJSON {
	j := failureJSON{Finding: f, Replay: p.replayCommand(f)}
	if p.Points != nil {
		j.CostsPoints = new(f.Cost == suite.CostsPoints)
		j.Cost = &f.Cost
	}
	return j
}

// jsonLines is a Class with a document on each line.
type jsonLines struct{ Printer }

// NewJSONLines returns a Class that prints each result as like does.
func NewJSONLines(like Printer) Class { return jsonLines{like} }

func (j jsonLines) Add(r *Result) {
	j.Result = r
	j.printJSON(true)
}
