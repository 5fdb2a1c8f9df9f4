package drivertest

import (
	"context"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/driver"
)

// A trial is a starting image and the calls to make on it.
type trial struct {
	setup setup
	calls []driver.Call
}

// A failure is a trial, cut off after the call that went wrong.
type failure struct {
	trial
	*exchange
	*verdict
	start []byte        // the image that the trial starts from
	sent  []driver.Call // all that the driver got, lookups included
}

// An outcome is what came of running a trial.
type outcome struct {
	failures []*failure // only the last can have ended the run
	// answered and unimplemented have the callbacks that gave a real answer, and ENOSYS.
	answered, unimplemented [driver.CallbackCount]bool
	output                  string
}

// A session is one process of the driver, working through one trial.
type session struct {
	outcome
	trial   trial
	process driver.Process
	state   *state
	start   []byte
	done    []driver.Call // the trial's calls so far
	sent    []driver.Call
}

// run starts the driver on a new image and makes the trial's calls, up to the first that does harm.
func (t *tester) run(ctx context.Context, tr trial) (outcome, error) {
	s, err := t.startSession(ctx, tr)
	if err != nil {
		return outcome{}, err
	}
	more := true
	for i := 0; i < len(tr.calls) && more && err == nil; i++ {
		more, err = s.lookUpAndCall(tr.calls[i])
		s.done = tr.calls[:i+1]
	}
	s.output = s.process.Close()
	return s.outcome, err
}

func (t *tester) startSession(ctx context.Context, tr trial) (s *session, err error) {
	s = &session{trial: tr}
	if s.start, err = tr.setup.build(t.Edition, t.Seed); err != nil {
		return nil, err
	}
	if s.state, err = load(s.start, t.Edition); err != nil {
		return nil, err
	}
	s.process, err = t.driver.Start(ctx, s.start)
	return s, err
}

// lookUpAndCall makes a call as the kernel would, and reports whether the run can go on.
func (s *session) lookUpAndCall(call driver.Call) (more bool, err error) {
	for _, lookup := range s.state.lookups(call) {
		x, more, err := s.call(lookup)
		if !more {
			return false, err
		}
		if x.reply.Result != 0 && x.reply.Result != -int(x.refusal) {
			// getattr has refused a name that is too long, which answers the call too.
			return true, nil
		}
	}
	if !s.state.kernelSends(call) {
		return true, nil
	}
	_, more, err = s.call(call)
	return more, err
}

func (s *session) call(call driver.Call) (x *exchange, more bool, err error) {
	reply, err := s.process.Call(call)
	if err != nil {
		return nil, false, err
	}
	s.sent = append(s.sent, call)
	if x, err = newExchange(s.state, call, reply); err != nil {
		return nil, false, err
	}
	s.state = x.after
	v := x.judge()
	if v == nil && x.notImplemented() {
		s.unimplemented[call.Callback] = true
		return x, false, nil
	}
	s.answered[call.Callback] = true
	if v == nil {
		return x, true, nil
	}
	cut := trial{s.trial.setup, append(slices.Clone(s.done), call)}
	s.failures = append(s.failures, &failure{cut, x, v, s.start, slices.Clone(s.sent)})
	return x, v.harmless, nil
}

// returnsENOSYS makes a scenario's first call without the lookups before it, to
// tell a callback that is not written yet from one that getattr keeps out of reach.
func (t *tester) returnsENOSYS(ctx context.Context, sc Scenario) (bool, error) {
	s, err := t.startSession(ctx, trial{setup: sc.setups()[0]})
	if err != nil {
		return false, err
	}
	defer s.process.Close()
	reply, err := s.process.Call(sc.calls[0])
	return (&exchange{reply: reply}).notImplemented(), err
}
