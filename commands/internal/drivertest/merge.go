package drivertest

import (
	"context"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/driver"
)

func (f *Finding) sameMistake(other *Finding) bool {
	bothStopped := f.failure.reply.Stop != nil && other.failure.reply.Stop != nil
	if f.Callback == other.Callback {
		if f.Cause != unknownCause && other.Cause != unknownCause {
			return f.Cause == other.Cause
		}
		if bothStopped {
			return f.sharedFrames(other) > 0 || f.Kind == Hang && other.Kind == Hang
		}
		return f.Cause == other.Cause && f.Kind == other.Kind
	}
	// Two callbacks share a mistake when it lies in code that both call.
	if f.Cause != other.Cause || f.Severity != other.Severity {
		return false
	}
	if f.Kind == ChangedPath && other.Kind == ChangedPath || f.goesThrough(other) {
		return true
	}
	return bothStopped && f.sharedFrames(other) > 0 || f.sharedFrames(other) > 1
}

// goesThrough reports whether f's callback did its harm by calling other's, as write may call truncate.
func (f *Finding) goesThrough(other *Finding) bool {
	return slices.ContainsFunc(other.Evidence, func(e Evidence) bool {
		return len(e.Stack) > 0 && slices.Contains(f.Locations, e.Stack[len(e.Stack)-1])
	})
}

// sharedFrames returns how many innermost frames the first evidence of two findings has in common.
func (f *Finding) sharedFrames(other *Finding) (n int) {
	if len(f.Evidence) == 0 || len(other.Evidence) == 0 {
		return 0
	}
	a := f.Evidence[0].Stack
	b := other.Evidence[0].Stack
	for n < len(a) && n < len(b) && a[n] == b[n] {
		n++
	}
	return n
}

// isWorse reports whether f is the better example of a mistake that both findings show.
func (f *Finding) isWorse(other *Finding) bool {
	if f.Severity != other.Severity {
		return f.Severity < other.Severity
	}
	return other.Cause == unknownCause && f.Cause != unknownCause || f.Cause == other.Cause && f.Kind < other.Kind
}

// record turns a failure into a finding, unless an earlier one is about the same mistake.
func (t *tester) record(ctx context.Context, scenario string, f *failure) (err error) {
	if f.isSlow() {
		t.callbacks[f.call.Callback].hangs++
		if f.reply.Stop.Reason == driver.TimedOut {
			t.callbacks[f.call.Callback].hangs++
		}
	}
	if t.isExplained(f) {
		return nil
	}
	if f, err = t.shrink(ctx, f); err != nil {
		return err
	}
	t.explained = append(t.explained, f)
	found := newFinding(scenario, f)
	for i, earlier := range t.findings {
		if !found.sameMistake(earlier) {
			continue
		}
		if found.Callback != earlier.Callback && !slices.Contains(earlier.AlsoIn, found.Callback) {
			earlier.AlsoIn = append(earlier.AlsoIn, found.Callback)
		}
		if found.Callback == earlier.Callback && found.isWorse(earlier) {
			found.AlsoIn = earlier.AlsoIn
			t.findings[i] = found
		}
		return nil
	}
	t.findings = append(t.findings, found)
	return nil
}

// isExplained reports whether the same failure has shown up before, under no more special circumstances.
func (t *tester) isExplained(f *failure) bool {
	return slices.ContainsFunc(t.explained, func(earlier *failure) bool {
		return f.resembles(earlier) && f.circumstances().include(earlier.circumstances())
	})
}
