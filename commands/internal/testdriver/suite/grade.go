package suite

import (
	"cmp"
	"path"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/mistakes"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A Cost says whether the course's grader would see a mistake.
type Cost uint8

// The costs, in the order in which their findings come.
const (
	CostsPoints Cost = iota
	CostUnknown      // a graded scenario that could show it was skipped, or failed for another reason
	CostsNothing
)

// MarshalText returns the cost's name.
func (c Cost) MarshalText() ([]byte, error) {
	return []byte([...]string{"points", "unknown", "nothing"}[c]), nil
}

func gradedIn(edition sfscore.Edition) []scenario.Scenario {
	return slices.DeleteFunc(scenario.Graded(), func(s scenario.Scenario) bool { return !s.IsGradedIn(edition) })
}

// estimate works out the points of a full run, apart from those that the compiler decides.
func (r *Report) estimate(edition sfscore.Edition) {
	var passed, tests [scenario.PartCount]float64
	listingFailed := !r.Scenario(scenario.Background).RanThrough
	for _, s := range gradedIn(edition) {
		result := r.Scenario(s.Name)
		tests[s.Grading.Part]++
		r.GraderHangs = r.GraderHangs || result.hangs && !listingFailed
		// The grader gives up at the first listing of the root that fails, and these come first.
		listingFailed = listingFailed || s.Grading.Part == scenario.PartLs && !result.RanThrough
		switch {
		case result.RanThrough && !listingFailed:
			passed[s.Grading.Part]++
		case result.RanThrough || r.Next != nil && r.Next.Part <= s.Grading.Part:
		case result.lacksGetattr:
			r.Next = &Unwritten{driver.Getattr, s.Grading.Part}
		case result.lacksOwn:
			r.Next = &Unwritten{s.Callback(), s.Grading.Part}
		}
	}
	r.Points = new(scenario.Points)
	if !r.Scenario(scenario.Help).RanThrough {
		return
	}
	r.Points[scenario.PartCompile] = scenario.PartCompile.Worth()
	for part := scenario.PartLs; part < scenario.PartCount; part++ {
		r.Points[part] = scenario.Hundredths(part.Worth() * passed[part] / tests[part])
	}
}

// orderFindings puts errors first, among them those that cost points, and otherwise follows the assignment.
func (r *Report) orderFindings(edition sfscore.Edition) {
	graded := gradedIn(edition)
	parts := map[*Finding]scenario.Part{}
	for _, f := range r.Findings {
		f.Cost, parts[f] = r.costOf(f, graded)
	}
	slices.SortStableFunc(r.Findings, func(a, b *Finding) int {
		return cmp.Or(cmp.Compare(a.Severity, b.Severity), cmp.Compare(a.Cost, b.Cost),
			cmp.Compare(parts[a], parts[b]), cmp.Compare(a.Callback, b.Callback))
	})
}

// costOf returns a finding's cost, and the first part of the assignment that it belongs to.
func (r *Report) costOf(f *Finding, graded []scenario.Scenario) (Cost, scenario.Part) {
	if f.Failure == nil { // main decides everything
		return CostsPoints, scenario.PartCompile
	}
	cost, part := CostsNothing, scenario.PartCount
	for _, s := range graded {
		couldShow := f.Concerns(driver.Getattr) || slices.ContainsFunc(s.Calls, func(c driver.Call) bool { return f.Concerns(c.Callback) })
		switch {
		case slices.Contains(f.Scenarios, s.Name):
			cost, part = CostsPoints, min(part, s.Grading.Part)
		case couldShow && !r.Scenario(s.Name).RanThrough:
			cost = min(cost, CostUnknown)
		}
	}
	switch {
	case f.Mistake == mistakes.OtherEdition.Name: // and so does the edition
		part = scenario.PartCompile
	case cost != CostsPoints:
		part = partOf(f.Failure.Call)
	}
	return cost, part
}

// partOf returns the part of the assignment that brings a call in. That of rename is past the last.
func partOf(call driver.Call) scenario.Part {
	switch {
	case call.Callback > driver.Read:
		return scenario.PartMkdir + scenario.Part(call.Callback-driver.Mkdir)
	case path.Dir(call.Path) != "/" || call.Callback == driver.Readdir && call.Path != "/":
		return scenario.PartSubdir
	case call.Callback == driver.Read:
		return scenario.PartRead
	}
	return scenario.PartLs
}
