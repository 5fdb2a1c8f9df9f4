package drivertest

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// A TracedCall is one of the user's own calls, with what the driver did for it.
type TracedCall struct {
	Call string `json:"call"`
	// Result is for people. It also says if the driver never got the call.
	Result   string         `json:"result"`
	Accesses []TracedAccess `json:"accesses"`
}

// A TracedAccess is a read or write, or several in a row from one line.
type TracedAccess struct {
	Op        string       `json:"op"`
	Offset    int64        `json:"offset"`
	Size      int64        `json:"size"`
	Meaning   string       `json:"meaning"`
	Value     string       `json:"value,omitempty"` // of one slot, or of a few table entries
	Locations driver.Stack `json:"locations"`
}

// RunCalls makes the user's own calls on a copy of an image, which is an empty one if image is nil.
// The replay is nil if the driver got no call.
func RunCalls(ctx context.Context, d driver.Driver, opts Options, image []byte, calls []driver.Call) (*Report, *Replay, error) {
	t := newTester(d, opts)
	start, err := t.loadOwnImage(image)
	if err != nil {
		return nil, nil, err
	}
	result, err := t.run(ctx, trial{setup: setup{given: start}, calls: calls, traced: true})
	if err != nil {
		return nil, nil, err
	}
	own := scenarioResult{outcomes: []outcome{result}}
	if err := t.absorb(Scenario{Name: ownScenario}, own); err != nil {
		return nil, nil, err
	}
	for _, call := range calls {
		t.callbacks[call.Callback].tested = true
		t.chargeFailures(own, call.Callback)
	}
	if err := t.explainFailures(ctx); err != nil {
		return nil, nil, err
	}
	report := t.report()
	var sent []driver.Call
	for i, call := range calls {
		report.Trace = append(report.Trace, traceOf(call, result, i))
		if i < len(result.exchanges) {
			for _, x := range result.exchanges[i] {
				sent = append(sent, x.call)
			}
		}
	}
	all := slices.Concat(result.exchanges...)
	if len(all) == 0 {
		return report, nil, nil
	}
	return report, newReplay(start, sent, all[len(all)-1]), nil
}

const ownScenario = "own-calls"

func (t *tester) loadOwnImage(data []byte) (*state, error) {
	image := emptyImages()[t.Edition]
	if data != nil {
		image = new(driver.Image)
		_, _ = image.WriteAt(data[:min(len(data), driver.MaxImageSize)], 0) // it fits
	}
	s, err := (&loader{edition: t.Edition}).load(image, nil)
	if err == nil && len(s.findings) > 0 {
		err = errors.New("the image is damaged, so a call on it cannot be judged; fsck --repair makes it valid")
	}
	return s, err
}

// traceOf describes call i of a traced trial.
func traceOf(call driver.Call, result outcome, i int) TracedCall {
	traced := TracedCall{Call: call.String(), Result: "was not made, since the run had ended", Accesses: []TracedAccess{}}
	if i >= len(result.exchanges) {
		return traced
	}
	traced.Result = "never reaches the driver: the kernel refuses it"
	exchanges := result.exchanges[i]
	if len(exchanges) == 0 {
		return traced
	}
	x := exchanges[len(exchanges)-1]
	outcome := x.returned()
	if x.reply.Stop != nil {
		outcome = "did not return"
	}
	if x.call == call {
		traced.Result = outcome
	} else {
		traced.Result = fmt.Sprintf("never reaches the driver: the kernel stops after %s, which %s", x.call, outcome)
	}
	image := x.before.image.Clone()
	for rest := x.reply.Accesses; len(rest) > 0; {
		joined, count := joinAccesses(rest)
		access := TracedAccess{Op: "read", Offset: joined.Offset, Size: joined.Size, Meaning: x.before.describeAccess(joined), Locations: append(driver.Stack{}, joined.Stack...)}
		if isWrite(joined) {
			access.Op = "write"
			for _, a := range rest[:count] {
				_, _ = image.WriteAt(a.Data, a.Offset) // it has fitted before
			}
		}
		access.Value = x.before.describeValue(joined, image)
		traced.Accesses = append(traced.Accesses, access)
		rest = rest[count:]
	}
	return traced
}
