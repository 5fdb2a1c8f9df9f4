package report

import (
	"errors"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
)

// A Status tells whose fault it is if a submission has no grade.
type Status string

// The statuses.
const (
	Tested         Status = "tested"
	NoDriver       Status = "no-driver"
	DoesNotCompile Status = "does-not-compile"
	NeedsReview    Status = "needs-review" // sfsh cannot tell, so the teacher must look
)

// Status returns the result's status. It blames the student only if sfsh has seen all that was handed in.
func (r *Result) Status() Status {
	compileErr, isCompileErr := errors.AsType[*driver.CompileError](r.Err)
	switch {
	case r.Report != nil && r.Points == nil && len(r.Unjudged) > 0:
		return NeedsReview
	case r.Err == nil && r.BuildError == nil:
		return Tested
	case r.Incomplete, isCompileErr && compileErr.NeedsRealFUSE():
		return NeedsReview
	case errors.Is(r.Err, driver.ErrNoDriver):
		return NoDriver
	case isCompileErr, r.BuildError != nil, errors.Is(r.Err, driver.ErrEncoding):
		return DoesNotCompile
	}
	return NeedsReview
}

// Reason returns why a submission was not tested, in one line.
func (r *Result) Reason() string {
	reason := paths.ErrorText(r.Err, nil)
	if refused, ok := errors.AsType[*driver.CompileError](r.Err); ok {
		reason += refused.FirstError()
	}
	return reason
}

// SetOutOfReach records a file that the sandbox kept from the running driver. file may be "".
// If the driver has also failed, the sandbox may be the cause, so the driver counts as not tested.
func (r *Result) SetOutOfReach(file string) {
	switch {
	case file == "":
	case r.Err == nil && r.Count(model.Error) == 0:
		r.OutOfReach = file
	default:
		r.Err = driver.OutOfReachError{File: file}
		r.Report = nil
	}
}

// WithholdUncertainGrade removes the points of a result that needs a review, so that nobody takes them for a grade.
func (r *Result) WithholdUncertainGrade() {
	if r.Status() == NeedsReview {
		r.Points = nil
		r.PointsIfBuilt = nil
	}
}

// SetCourseBuild records what the course's build gives, and takes off the points that it costs.
func (r *Result) SetCourseBuild(build *driver.CourseBuild, leak driver.HelpLeak) {
	r.Warnings = build.Warnings
	r.BuildError = build.Refusal
	r.HelpLeak = leak
	if r.Points == nil {
		return
	}
	if len(r.Warnings) > 0 && r.Points[scenario.PartCompile] > 0 {
		r.Points[scenario.PartWarnings] = scenario.PartWarnings.Worth()
	}
	if r.BuildError != nil || leak == driver.HelpLeaks {
		r.PointsIfBuilt = r.Points
		r.Points = new(scenario.Points)
	}
}

// remarks returns what the student should know beside the findings.
func (r *Result) remarks() (sentences []string) {
	if r.Report != nil {
		sentences = slices.Clone(r.Unjudged)
	}
	for _, name := range r.ChangedHeaders {
		sentences = append(sentences, name+" differs from the framework's")
	}
	if r.OutOfReach != "" {
		sentences = append(sentences, driver.OutOfReachError{File: r.OutOfReach}.Error())
	}
	if r.BuildError != nil {
		sentences = append(sentences, "the course's Makefile, which replaces the student's, cannot build this"+r.BuildError.FirstError())
	}
	const advice = `put back the skeleton's function __asan_default_options, which returns "detect_leaks=0"`
	switch r.HelpLeak {
	case driver.HelpLeaks:
		sentences = append(sentences, "./sfs -h fails with a report of leaked memory; "+advice)
	case driver.HelpMayLeak:
		sentences = append(sentences, "./sfs -h may fail the course's check for leaked memory, which does not run here; "+advice)
	}
	if r.PointsIfBuilt != nil {
		sentences = append(sentences, "once that is fixed, the grade would be "+formatPoints(r.PointsIfBuilt.Grade()))
	}
	return sentences
}

// notes returns what the teacher should know about a row.
func (r *Result) notes() string { return strings.Join(slices.Concat(r.Notes, r.remarks()), "; ") }

// A column is one of a row's texts. Its name is also its key in JSON.
type column struct{ name, text string }

// gradebookColumns returns the last columns of a row: whose it is, and its status.
func (r *Result) gradebookColumns() []column {
	return []column{
		{"student", r.Student.Name}, {"student_id", r.Student.ID}, {"late", string(r.Student.Late)},
		{"status", string(r.Status())}, {"notes", r.notes()},
	}
}
