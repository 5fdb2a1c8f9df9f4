package scenario

import (
	"bytes"
	"math"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"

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

// The course records no other grades than these and those between them. The points add up to more.
const (
	LowestGrade = 1
	TopGrade    = 10
)

// Points are an estimate of what the course's grader gives for each part.
type Points [PartCount]float64

// Grade returns the sum of the points, as far as that counts.
func (p *Points) Grade() (sum float64) {
	for _, points := range p {
		sum += points
	}
	return min(max(Hundredths(sum), LowestGrade), TopGrade)
}

// Hundredths rounds as the grader does.
func Hundredths(points float64) float64 { return math.RoundToEven(points*100) / 100 }

// A Grading says what a scenario counts for. Its calls are judged as leniently as the grader judges them.
type Grading struct {
	Part        Part
	compared    model.Extent // of the file that is read; if it is empty, all bytes are compared
	notInLegacy bool         // that edition's grader lacks the test
}

// IsGradedIn reports whether an edition's grader has a test like the scenario.
func (s Scenario) IsGradedIn(edition sfscore.Edition) bool {
	return s.Grading != nil && (edition != sfscore.Legacy || !s.Grading.notInLegacy)
}

// Overlooks reports whether the grader would not see a failure. g may be nil.
func (g *Grading) Overlooks(x *model.Exchange, v *model.Verdict) bool {
	switch {
	case g == nil:
		return false
	case v.Harmless:
		return true
	case x.Call.Callback == driver.Mkdir: // it only looks whether the directory exists
		return v.Kind == model.WrongAnswer && x.Refusal == 0 && len(model.Differences(x.After, x.Want)) == 0
	case v.Symptom == model.WrongNames: // it does not count names
		missing, extra := x.NameErrors()
		isMadeUp := func(name string) bool { return !slices.Contains(x.Before.Names(x.Call.Path), name) }
		return len(missing) == 0 && !slices.ContainsFunc(extra, isMadeUp)
	case v.Symptom == model.WrongEntry: // it takes the sizes after a change from the image
		isDir := x.Before.Tree[x.Call.Path].IsDir
		return g.Part >= PartMkdir && x.Reply.IsDir == isDir && x.Reply.IsFile != isDir
	case v.Symptom != model.WrongCount && v.Symptom != model.WrongData || int64(x.Reply.Result) > x.Call.Size:
		return false
	case x.Call.Callback == driver.Write: // it ignores the count, and the kernel takes any but 0
		return x.Reply.Result > 0
	}
	start, end := g.compared.Start-x.Call.Offset, g.compared.End-x.Call.Offset
	return end > 0 && int64(x.Reply.Result) >= end && bytes.Equal(x.Reply.Buffer[start:end], x.WantData()[start:end])
}
