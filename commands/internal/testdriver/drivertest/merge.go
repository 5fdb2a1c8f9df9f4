package drivertest

import (
	"context"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/sfsh-dev/sfsh/sfscore/mistake"
)

// A signature is all that is known of a failure before it is shrunk. Of those with the same one, only one is kept, as each holds several images.
type signature struct {
	callback      driver.Callback
	kind          Kind
	severity      Severity
	symptom, step string
	circumstances circumstances
	cause         string
	witness       driver.Location
	touchesBlocks bool
}

// addFailure keeps a failure, or lets an earlier one with the same signature stand for it too.
func (t *tester) addFailure(f *failure) {
	d := diagnose(f, t.neededCircumstances(f))
	s := signature{f.call.Callback, f.kind, f.severity, f.symptom, f.step, d.circumstances, d.rule().cause, newLocator(d, t.code()).witness().line(), f.touchesBlocks()}
	f.scenarios = []string{f.scenario}
	if f.setup.given == nil { // it is run again to be explained, or else its first writes are enough
		f.reply.Accesses = slices.Clone(f.reply.Accesses[:min(len(f.reply.Accesses), maxEffects)])
	}
	i, seen := t.failureWith[s]
	switch {
	case !seen:
		t.failureWith[s] = len(t.failures)
		t.failures = append(t.failures, f)
	case f.plainness() < t.failures[i].plainness():
		f.scenarios = append(f.scenarios, t.failures[i].scenarios...)
		t.failures[i] = f
	default:
		t.failures[i].scenarios = append(t.failures[i].scenarios, f.scenario)
	}
}

// plainness is lowest for the best example: one in a callback's own scenarios, and there in the first.
func (f *failure) plainness() int {
	scenarios := Scenarios()
	if i := slices.IndexFunc(scenarios, func(s Scenario) bool { return s.Name == f.scenario && s.Callback() == f.call.Callback }); i >= 0 {
		return i
	}
	return len(scenarios)
}

// explainFailures turns the failures into findings. Each is diagnosed under its own circumstances.
func (t *tester) explainFailures(ctx context.Context) error {
	if len(t.failures) == 0 {
		return nil
	}
	slices.SortStableFunc(t.failures, func(a, b *failure) int { return a.plainness() - b.plainness() })
	unexplained, err := t.explainOtherEdition(ctx)
	if err != nil {
		return err
	}
	type result struct {
		finding *Finding
		err     error
	}
	err = inOrder(ctx, len(unexplained), func(ctx context.Context, i int) result {
		finding, err := t.explain(ctx, unexplained[i])
		return result{finding, err}
	}, func(_ int, r result) error {
		if r.err == nil {
			t.addFinding(r.finding)
		}
		return r.err
	})
	t.joinEffects()
	return err
}

// explain returns the finding for some failures, of which the first is the example.
func (t *tester) explain(ctx context.Context, failures ...*failure) (*Finding, error) {
	shrunk, err := t.shrink(ctx, failures[0])
	if err != nil {
		return nil, err
	}
	finding := newFinding(diagnose(shrunk, t.neededCircumstances(shrunk)), t.code())
	for _, f := range failures {
		finding.addScenarios(f.scenarios...)
	}
	return finding, nil
}

// addFinding adds a finding, or lets an earlier one about the same mistake stand for it too.
func (t *tester) addFinding(found *Finding) {
	i := slices.IndexFunc(t.findings, found.sameMistake)
	switch {
	case i < 0:
		t.findings = append(t.findings, found)
	case found.isBetterExample(t.findings[i]):
		found.absorb(t.findings[i])
		t.findings[i] = found
	default:
		t.findings[i].absorb(found)
	}
}

// absorb lets f stand for another finding too.
func (f *Finding) absorb(other *Finding) {
	for _, callback := range append(other.AlsoIn, other.Callback) {
		f.addCallback(callback)
	}
	f.addScenarios(other.Scenarios...)
}

func (f *Finding) addCallback(callback driver.Callback) {
	if !f.Concerns(callback) {
		f.AlsoIn = append(f.AlsoIn, callback)
		slices.Sort(f.AlsoIn)
	}
}

func (f *Finding) addScenarios(names ...string) {
	for _, name := range names {
		if !slices.Contains(f.Scenarios, name) {
			f.Scenarios = append(f.Scenarios, name)
		}
	}
}

// firstLine returns the line to change, which is zero if none is known.
func (f *Finding) firstLine() driver.Location { return firstOf(f.Places...).line() }

// sameMistake reports whether two findings agree in their diagnosis, or in the line to change and the line that shows the failure.
// Lines that are only near each other are no evidence, and copied code has a mistake in each copy.
func (f *Finding) sameMistake(other *Finding) bool {
	sameLine := f.firstLine() == other.firstLine()
	sameWitness := f.witness == other.witness && f.witness != driver.Location{}
	sameKind := f.Kind == other.Kind && f.Severity == other.Severity
	switch {
	case f.Cause == otherEditionCause || other.Cause == otherEditionCause:
		return false
	case sameKind && f.Cause != other.Cause && (f.Cause == unknownCause || other.Cause == unknownCause):
		return sameLine || sameWitness && f.Kind == WrongAnswer
	case f.Cause != other.Cause || f.Cause == unknownCause:
		return sameLine && (sameWitness || sameKind && f.Cause == other.Cause)
	case f.Cause == threadsCause || f.Cause == cacheCause:
		return true
	}
	return sameLine || sameKind && f.Callback == other.Callback
}

// isBetterExample reports whether f should stand for a mistake in place of an earlier finding, whose scenario is the plainer one.
func (f *Finding) isBetterExample(earlier *Finding) bool {
	if f.Severity != earlier.Severity {
		return f.Severity == Error
	}
	return f.Cause != unknownCause && earlier.Cause == unknownCause
}

// joinEffects lets a finding that only restates the effect of another join that one.
func (t *tester) joinEffects() {
	for _, effect := range slices.Clone(t.findings) {
		if i := slices.IndexFunc(t.findings, effect.followsFrom); i >= 0 {
			t.findings[i].absorb(effect)
			t.findings = slices.DeleteFunc(t.findings, func(f *Finding) bool { return f == effect })
		}
	}
}

func (f *Finding) followsFrom(other *Finding) bool {
	if f == other || f.failure == nil || other.Severity > f.Severity || !other.Concerns(f.Callback) {
		return false
	}
	switch other.Cause {
	case mistake.WrongBlockCount.String():
		// A count that is too high finds no room or keeps a block, and one that is too low asks for none.
		d := diagnose(f.failure, 0)
		keepsBlock := d.subjectHasFault(chainLong, emptyFileBlock) && d.want.size(d.call.Path)%sfscore.BlockSize == 0
		asksForNone := len(d.linkWrites()) == 0 && d.reply.Stop == nil
		return f.Cause == falseFullCause || f.Cause == unknownCause && keepsBlock || f.Cause == fullDiskCause && asksForNone
	case fullDiskCause: // only a call that has made a smaller file shows a small type
		return f.Cause == smallTypeCause && (f.failure.reply.Stop != nil || len(f.failure.effects()) == 0)
	}
	return false
}
