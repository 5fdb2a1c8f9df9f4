package suite

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/trial"
)

// A TracedCall is one call, with what the driver did for it.
type TracedCall struct {
	Call string `json:"call"`
	// Result is for people. It also says if the driver never got the call.
	Result   string               `json:"result"`
	Accesses []model.TracedAccess `json:"accesses"`
	// Printed is what the driver printed after its last access, if that was asked for.
	Printed string `json:"printed,omitempty"`
}

// RunCalls makes the user's own calls on a copy of an image, which is an empty one if image is nil.
// The replay is nil if the driver got no call.
func RunCalls(ctx context.Context, d driver.Driver, opts Options, image []byte, calls []driver.Call) (*Report, *Replay, error) {
	t := newTester(d, opts)
	defer t.background.Wait()
	start, err := t.loadOwnImage(image)
	if err != nil {
		return nil, nil, err
	}
	result, err := t.runner.Run(ctx, trial.Trial{Setup: scenario.Setup{Given: start}, Calls: calls, Launch: driver.Launch{Traced: true}})
	if err != nil {
		return nil, nil, err
	}
	own := scenarioResult{outcomes: []trial.Outcome{result}}
	t.judgeLimit(ctx, &own)
	if err := t.absorb(ctx, scenario.Scenario{Name: ownScenario}, own); err != nil {
		return nil, nil, err
	}
	for _, call := range calls {
		t.callbacks[call.Callback].tested = true
	}
	if err := t.explainFailures(ctx); err != nil {
		return nil, nil, err
	}
	report := t.report()
	var sent []driver.Request
	for i, call := range calls {
		report.Trace = append(report.Trace, traceOf(call, result, i))
		if i < len(result.Exchanges) {
			for _, x := range result.Exchanges[i] {
				sent = append(sent, x.Call)
			}
		}
	}
	all := slices.Concat(result.Exchanges...)
	if len(all) == 0 {
		return report, nil, nil
	}
	return report, newReplay(start, sent, all[len(all)-1]), nil
}

const ownScenario = "own-calls"

func (t *tester) loadOwnImage(data []byte) (*model.State, error) {
	image := model.EmptyImages()[t.Edition]
	if data != nil {
		image = new(driver.Image)
		_, _ = image.WriteAt(data[:min(len(data), driver.MaxImageSize)], 0) // it fits
	}
	s, err := (&model.Loader{Edition: t.Edition}).Load(image, nil)
	if err == nil && len(s.Faults) > 0 {
		err = errors.New("the image is damaged, so a call on it cannot be judged; fsck --repair makes it valid")
	}
	return s, err
}

// traceOf describes call i of a traced trial.
func traceOf(call driver.Call, result trial.Outcome, i int) TracedCall {
	traced := TracedCall{Call: call.String(), Result: "was not made, since the run had ended", Accesses: []model.TracedAccess{}}
	if i >= len(result.Exchanges) {
		return traced
	}
	traced.Result = "never reaches the driver: the kernel refuses it"
	exchanges := result.Exchanges[i]
	if len(exchanges) == 0 {
		return traced
	}
	x := exchanges[len(exchanges)-1]
	traced = traceExchange(x)
	if x.Call != call {
		traced.Call = call.String()
		traced.Result = fmt.Sprintf("never reaches the driver: the kernel stops after %s, which %s", x.Call, traced.Result)
	}
	return traced
}

func traceExchange(x *model.Exchange) TracedCall {
	traced := TracedCall{Call: x.Call.String(), Result: x.Returned(), Accesses: x.Trace(), Printed: x.Reply.Printed}
	if x.Reply.Stop != nil {
		traced.Result = "did not return"
	}
	return traced
}

// Retrace repeats a finding's calls with -v, and returns what the driver did and printed for them and for their last lookups.
func Retrace(ctx context.Context, d driver.Driver, opts Options, f *Finding) (calls []TracedCall, err error) {
	if f.Failure == nil {
		return nil, nil
	}
	tr := trial.Trial{Setup: scenario.Setup{Given: f.Failure.Start}, Calls: f.Failure.Calls, Grading: f.Failure.Grading}
	tr.Launch = driver.Launch{Traced: true, Prints: true, AllowsPastPath: f.Failure.AllowsPastPath}
	runner := trial.NewRunner(d, opts.Edition, opts.Seed)
	outcome, err := runner.Run(ctx, tr)
	for _, exchanges := range outcome.Exchanges {
		const most = 3
		for _, x := range exchanges[max(len(exchanges)-most, 0):] {
			calls = append(calls, traceExchange(x))
		}
	}
	return calls, err
}
