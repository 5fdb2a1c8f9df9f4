package trial

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A session is one process of the driver, working through one trial.
type session struct {
	Outcome
	process driver.Process
	startup driver.Startup
	loader  *model.Loader
	start   *model.State
	state   *model.State
	done    []driver.Call // the trial's calls so far
	sent    []driver.Request
	kept    []driver.Resources // by each call so far
	cached  map[string]bool    // the paths that the kernel knows already
}

// Run starts the driver on a new image and makes the trial's calls, up to the first that does harm.
// A read past a path's end does none on a mount, so the trial is then repeated with that allowed.
func (r *Runner) Run(ctx context.Context, tr Trial) (Outcome, error) {
	first, err := r.runOnce(ctx, tr)
	if err == nil && first.isReused && len(first.Failures) > 0 && !tr.IsTentative {
		// A reused process may hold state from earlier trials, so confirm each failure in a new one.
		tr.MayReuse = false
		first, err = r.runOnce(ctx, tr)
	}
	pastPath := first.Harmful()
	if err != nil || pastPath == nil || !pastPath.StoppedBy(driver.PastPath) {
		return first, err
	}
	tr.AllowsPastPath = true
	second, err := r.runOnce(ctx, tr)
	pastPath.Harmless = true
	second.Failures = slices.Insert(second.Failures, 0, pastPath)
	return second, err
}

func (r *Runner) runOnce(ctx context.Context, tr Trial) (Outcome, error) {
	plain := tr
	plain.InPairs = false
	plain.ChangedItems = nil
	s, err := r.startSession(ctx, plain)
	if err != nil {
		return Outcome{}, err
	}
	more, err := s.makeCalls()
	switch {
	case err != nil || !more:
	case tr.InPairs:
		err = s.repeatInPairs(tr)
	case tr.ChangedItems != nil:
		err = r.repeatAfterChange(ctx, s, tr)
	}
	r.endSession(s)
	return s.Outcome, err
}

// Probe makes a trial's first call without the lookups before it, and does not judge it.
func (r *Runner) Probe(ctx context.Context, tr Trial) (*model.Exchange, error) {
	tr.AllowsPastPath = true
	s, err := r.startSession(ctx, tr)
	if err != nil {
		return nil, err
	}
	defer r.endSession(s)
	s.process.Send(tr.Calls[0])
	reply, err := s.process.Receive()
	return &model.Exchange{Call: tr.Calls[0], Reply: reply}, err
}

func (r *Runner) startSession(ctx context.Context, tr Trial) (s *session, err error) {
	s = &session{Outcome: Outcome{Trial: tr}, cached: map[string]bool{}}
	if s.loader, _ = r.loaders.Get().(*model.Loader); s.loader == nil {
		s.loader = &model.Loader{Edition: r.Edition}
	}
	if s.start, err = r.build(tr.Setup, s.loader); err != nil {
		return nil, err
	}
	s.state = s.start
	tr.Image = s.start.Image
	if s.process, s.startup, err = r.Driver.Start(ctx, tr.Launch); err != nil {
		return nil, err
	}
	if !s.startup.Serving {
		output := s.process.Close()
		if s.startup.Stop.IsHang() {
			return nil, fmt.Errorf("%w: it hangs", ErrMain)
		}
		return nil, fmt.Errorf("%w; it printed: %q", ErrMain, strings.TrimSpace(output[:min(len(output), 400)]))
	}
	s.Ran = s.Ran.With(s.startup.Lines)
	s.isReused = s.startup.IsReused
	return s, nil
}

// ErrMain is for a driver that cannot be called at all.
var ErrMain = errors.New("the driver's main did not get to fuse_main")

func (r *Runner) endSession(s *session) {
	s.Output = s.process.Close()
	r.loaders.Put(s.loader)
}

// makeCalls makes the trial's calls, and reports whether the run can go on after them.
func (s *session) makeCalls() (more bool, err error) {
	more = true
	for i := 0; i < len(s.Trial.Calls) && more && err == nil; i++ {
		s.done = s.Trial.Calls[:i]
		s.Exchanges = append(s.Exchanges, nil)
		more, err = s.lookUpAndCall(s.Trial.Calls[i])
	}
	return more, err
}

// lookUpAndCall makes a call as the kernel would, and reports whether the run can go on.
func (s *session) lookUpAndCall(call driver.Call) (more bool, err error) {
	lookups := s.state.Lookups(call)
	if s.Trial.Grading != nil { // the grader's calls follow each other within the second for which the kernel keeps names
		lookups = slices.DeleteFunc(lookups, func(lookup driver.Call) bool { return s.cached[lookup.Path] && s.state.Has(lookup.Path) })
		if call.Callback == driver.Write {
			call.Fill = driver.Text
		}
	}
	sends := s.state.KernelSends(call)
	// If getattr refuses a name that is too long, that answers the call too. Any other call can be sent at once.
	waits := len(path.Base(cmp.Or(call.Target, call.Path))) > sfscore.MaxName
	for _, lookup := range lookups {
		s.process.Send(lookup)
	}
	if sends && !waits {
		s.process.Send(call)
	}
	for _, lookup := range lookups {
		x, more, err := s.receive(lookup)
		if !more {
			return false, err
		}
		sends = sends && (x.Reply.Result == 0 || x.Reply.Result == -int(x.Refusal))
	}
	if !sends {
		return true, nil
	}
	if waits {
		s.process.Send(call)
	}
	_, more, err = s.receive(call)
	return more, err
}

// receive judges the reply to a call. If libfuse has run getattr after it, that is judged as a call of its own.
func (s *session) receive(call driver.Call) (x *model.Exchange, more bool, err error) {
	reply, err := s.process.Receive()
	if err != nil {
		return nil, false, err
	}
	s.sent = append(s.sent, call)
	s.cached[call.Path] = true
	s.MostSteps = max(s.MostSteps, reply.StepCount)
	for _, step := range reply.Steps {
		s.Ran = s.Ran.With(step.Lines)
		if s.Trial.Recorded {
			s.Records = append(s.Records, step.Records)
		}
	}
	after, err := s.loader.WithWrites(s.state, reply.Accesses)
	if err != nil {
		return nil, false, err
	}
	lookup, found := model.TakeLookup(call, &reply)
	x = model.NewExchange(s.state, after, call, reply)
	s.state = after
	var y *model.Exchange
	if found && len(after.Faults) == 0 {
		y = model.NewExchange(after, after, driver.Call{Callback: driver.Getattr, Path: call.Path}, lookup)
		x.LookupFailed = y.Judge() != nil
	}
	if s.Trial.Traced {
		s.Exchanges[len(s.done)] = append(s.Exchanges[len(s.done)], x)
	}
	more = s.record(x, call)
	if more && y != nil && !reply.ChangedPath {
		more = s.record(y, call, y.Call)
	}
	return x, more && lookup.Stop == nil, nil
}

// record judges an exchange, which the given calls led to, and reports whether the run can go on.
func (s *session) record(x *model.Exchange, calls ...driver.Call) (more bool) {
	v := x.Judge()
	if v == nil && x.NotImplemented() {
		s.Unimplemented[x.Call.Callback] = true
		return false
	}
	s.Answered[x.Call.Callback] = true
	s.kept = append(s.kept, x.Reply.Kept)
	switch {
	case v == nil && slices.Max(x.Reply.Kept[:]) <= 0:
		s.PassedCalls = append(s.PassedCalls, LinesOf(x.Reply))
	case v == nil:
		s.Keepers = append(s.Keepers, s.failureAt(x, &model.Verdict{Kind: model.Leak, Severity: model.Warning, Harmless: true}, calls))
	case !s.Trial.Grading.Overlooks(x, v):
		s.Failures = append(s.Failures, s.failureAt(x, v, calls))
		return v.Harmless
	}
	return true
}

// failureAt cuts the trial off after some calls.
func (s *session) failureAt(x *model.Exchange, v *model.Verdict, calls []driver.Call) *Failure {
	cut := s.Trial.with(s.Trial.Setup, slices.Concat(s.done, calls))
	cut.MayReuse = false
	cut.IsTentative = false
	return &Failure{Trial: cut, Exchange: x, Verdict: v, Start: s.start, Sent: slices.Clip(s.sent)}
}
