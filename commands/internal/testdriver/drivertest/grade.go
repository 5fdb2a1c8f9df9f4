package drivertest

import (
	"bytes"
	"math"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A Part is one group of the course's tests, which share its points equally.
type Part uint8

// The parts, in the grader's order.
const (
	PartCompile Part = iota
	PartWarnings
	PartLs
	PartRead
	PartSubdir
	PartMkdir
	PartRmdir
	PartRm
	PartCreate
	PartTruncate
	PartWrite
	PartCount
)

func (p Part) String() string {
	return [...]string{"compile", "warnings", "ls", "read", "subdir", "mkdir", "rmdir", "rm", "create", "truncate", "write"}[p]
}

// Worth returns the most that a part gives. That of the warnings is what they cost.
func (p Part) Worth() float64 { return [...]float64{1, -1, 0.5, 1.5, 1, 1, 1, 1, 1, 1.5, 2}[p] }

// TopGrade is the highest grade. The points add up to more.
const TopGrade = 10

// Points are an estimate of what the course's grader gives for each part.
type Points [PartCount]float64

// Grade returns the sum of the points, as far as that counts.
func (p *Points) Grade() (sum float64) {
	for _, points := range p {
		sum += points
	}
	return min(hundredths(sum), TopGrade)
}

// hundredths rounds as the grader does.
func hundredths(points float64) float64 { return math.RoundToEven(points*100) / 100 }

// A grading says what a scenario counts for. Its calls are judged as leniently as the grader judges them.
type grading struct {
	part        Part
	compared    extent // of the file that is read; if it is empty, all bytes are compared
	notInLegacy bool   // that edition's grader lacks the test
}

func (s Scenario) isGradedIn(edition sfscore.Edition) bool {
	return s.grading != nil && (edition != sfscore.Legacy || !s.grading.notInLegacy)
}

// overlooks reports whether the grader would not see a failure. g may be nil.
func (g *grading) overlooks(x *exchange, v *verdict) bool {
	switch {
	case g == nil:
		return false
	case v.harmless:
		return true
	case v.symptom == wrongNames: // it does not count names
		missing, extra := x.nameErrors()
		return len(missing) == 0 && !slices.ContainsFunc(extra, func(name string) bool { return !slices.Contains(x.before.names(x.call.Path), name) })
	case v.symptom == wrongEntry: // it takes the sizes after a change from the image
		isDir := x.before.tree[x.call.Path].isDir
		return g.part >= PartMkdir && x.reply.IsDir == isDir && x.reply.IsFile != isDir
	case v.symptom != wrongCount && v.symptom != wrongData || int64(x.reply.Result) > x.call.Size:
		return false
	case x.call.Callback == driver.Write: // it ignores the count, and the kernel takes any but 0
		return x.reply.Result > 0
	}
	start, end := g.compared.start-x.call.Offset, g.compared.end-x.call.Offset
	return end > 0 && int64(x.reply.Result) >= end && bytes.Equal(x.reply.Buffer[start:end], x.wantData()[start:end])
}

// ranThrough reports whether each call of a scenario got its right answer.
func (r scenarioResult) ranThrough() bool {
	return len(r.outcomes) > 0 && !slices.ContainsFunc(r.outcomes, func(o outcome) bool {
		return len(o.failures) > 0 || slices.Contains(o.unimplemented[:], true)
	})
}

// estimate returns the points of a full run, and marks the findings that cost some.
func (t *tester) estimate() *Points {
	var passed, tests [PartCount]float64
	failedMain := func(scenario string) bool {
		return slices.ContainsFunc(t.findings, func(f *Finding) bool { return slices.Contains(f.Scenarios, scenario) })
	}
	listingFailed := failedMain(backgroundScenario)
	counts := map[string]bool{backgroundScenario: true, helpScenario: true}
	for _, s := range gradedScenarios() {
		if !s.isGradedIn(t.Edition) {
			continue
		}
		counts[s.Name] = true
		tests[s.grading.part]++
		// The grader gives up at the first listing of the root that fails, and these come first.
		listingFailed = listingFailed || s.grading.part == PartLs && !t.passed[s.Name]
		if t.passed[s.Name] && !listingFailed {
			passed[s.grading.part]++
		}
	}
	for _, f := range t.findings {
		f.CostsPoints = slices.ContainsFunc(f.Scenarios, func(name string) bool { return counts[name] })
	}
	points := new(Points)
	if failedMain(helpScenario) {
		return points
	}
	points[PartCompile] = PartCompile.Worth()
	if t.HasWarnings() {
		points[PartWarnings] = PartWarnings.Worth()
	}
	for part := PartLs; part < PartCount; part++ {
		points[part] = hundredths(part.Worth() * passed[part] / tests[part])
	}
	return points
}
