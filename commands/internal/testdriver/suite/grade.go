package suite

import (
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
)

// estimate returns the points of a full run, and marks the findings that cost some.
func (t *tester) estimate() *scenario.Points {
	var passed, tests [scenario.PartCount]float64
	listingFailed := !t.passed[scenario.Background]
	counts := map[string]bool{scenario.Background: true, scenario.Help: true}
	for _, s := range scenario.Graded() {
		if !s.IsGradedIn(t.Edition) {
			continue
		}
		counts[s.Name] = true
		tests[s.Grading.Part]++
		// The grader gives up at the first listing of the root that fails, and these come first.
		listingFailed = listingFailed || s.Grading.Part == scenario.PartLs && !t.passed[s.Name]
		if t.passed[s.Name] && !listingFailed {
			passed[s.Grading.Part]++
		}
	}
	for _, f := range t.findings {
		f.CostsPoints = slices.ContainsFunc(f.Scenarios, func(name string) bool { return counts[name] })
	}
	points := new(scenario.Points)
	if !t.passed[scenario.Help] {
		return points
	}
	points[scenario.PartCompile] = scenario.PartCompile.Worth()
	if t.HasWarnings() {
		points[scenario.PartWarnings] = scenario.PartWarnings.Worth()
	}
	for part := scenario.PartLs; part < scenario.PartCount; part++ {
		points[part] = scenario.Hundredths(part.Worth() * passed[part] / tests[part])
	}
	return points
}
