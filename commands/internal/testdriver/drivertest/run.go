package drivertest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A trial is a starting image and the calls to make on it.
type trial struct {
	setup setup
	calls []driver.Call
	// traced and roomyPaths are as in [driver.Launch].
	traced, roomyPaths bool
	grading            *grading // may be nil
}

// with returns a trial like tr, with another image and other calls.
func (tr trial) with(s setup, calls []driver.Call) trial {
	tr.setup = s
	tr.calls = calls
	return tr
}

// A failure is a trial, cut off after the call that went wrong.
type failure struct {
	trial
	*exchange
	*verdict
	scenario  string
	scenarios []string      // that one, and the others that fail alike
	start     *state        // what the trial starts from
	sent      []driver.Call // all that the driver got, lookups included
}

// An outcome is what came of running a trial.
type outcome struct {
	failures []*failure // only the last can have ended the run
	// answered and unimplemented have the callbacks that gave a real answer, and ENOSYS.
	answered, unimplemented [driver.CallbackCount]bool
	ran                     lineSet       // all lines that ran
	exchanges               [][]*exchange // of a traced trial: for each call, its lookups and itself
	output                  string
}

// A session is one process of the driver, working through one trial.
type session struct {
	outcome
	trial   trial
	process driver.Process
	loader  *loader
	state   *state
	start   *state
	done    []driver.Call // the trial's calls so far
	sent    []driver.Call
	startup driver.Startup
	cached  map[string]bool // the paths that the kernel knows already
}

// run starts the driver on a new image and makes the trial's calls, up to the first that does harm.
// A read past a path's end does none on a mount, so the trial is then repeated with that allowed.
func (t *tester) run(ctx context.Context, tr trial) (outcome, error) {
	first, err := t.runOnce(ctx, tr)
	last := len(first.failures) - 1
	if err != nil || last < 0 || !first.failures[last].stoppedBy(driver.PastPath) {
		return first, err
	}
	tr.roomyPaths = true
	second, err := t.runOnce(ctx, tr)
	first.failures[last].harmless = true
	second.failures = slices.Insert(second.failures, 0, first.failures[last])
	return second, err
}

func (t *tester) runOnce(ctx context.Context, tr trial) (outcome, error) {
	s, err := t.startSession(ctx, tr)
	if err != nil {
		return outcome{}, err
	}
	_, err = s.makeCalls()
	t.endSession(s)
	return s.outcome, err
}

// makeCalls makes the trial's calls, and reports whether the run can go on after them.
func (s *session) makeCalls() (more bool, err error) {
	more = true
	for i := 0; i < len(s.trial.calls) && more && err == nil; i++ {
		s.exchanges = append(s.exchanges, nil)
		more, err = s.lookUpAndCall(s.trial.calls[i])
		s.done = s.trial.calls[:i+1]
	}
	return more, err
}

func (t *tester) startSession(ctx context.Context, tr trial) (s *session, err error) {
	s = &session{trial: tr, cached: map[string]bool{}}
	if s.loader, _ = t.loaders.Get().(*loader); s.loader == nil {
		s.loader = &loader{edition: t.Edition}
	}
	if s.start, err = tr.setup.build(s.loader, t.Seed); err != nil {
		return nil, err
	}
	s.state = s.start
	process, startup, err := t.driver.Start(ctx, driver.Launch{Image: s.start.image, Traced: tr.traced, RoomyPaths: tr.roomyPaths})
	if err != nil {
		return nil, err
	}
	if !startup.Serving {
		output := process.Close()
		if startup.Stop.IsHang() {
			return nil, errors.New("the driver's main hangs before it gets to fuse_main")
		}
		return nil, fmt.Errorf("the driver's main did not get to fuse_main; it printed: %q", strings.TrimSpace(output[:min(len(output), 400)]))
	}
	s.process = process
	s.startup = startup
	s.ran = newLineSet(startup.Lines)
	return s, nil
}

func (t *tester) endSession(s *session) {
	s.output = s.process.Close()
	t.loaders.Put(s.loader)
}

// lookUpAndCall makes a call as the kernel would, and reports whether the run can go on.
func (s *session) lookUpAndCall(call driver.Call) (more bool, err error) {
	lookups := s.state.lookups(call)
	if s.trial.grading != nil { // the grader's calls follow each other within the second for which the kernel keeps names
		lookups = slices.DeleteFunc(lookups, func(lookup driver.Call) bool { return s.cached[lookup.Path] && s.state.has(lookup.Path) })
		call.Text = true
	}
	sends := s.state.kernelSends(call)
	// If getattr refuses a name that is too long, that answers the call too. Any other call can be sent at once.
	waits := len(path.Base(cmp.Or(call.Target, call.Path))) > sfscore.MaxName
	s.process.Send(lookups...)
	if sends && !waits {
		s.process.Send(call)
	}
	for _, lookup := range lookups {
		x, more, err := s.receive(lookup)
		if !more {
			return false, err
		}
		sends = sends && (x.reply.Result == 0 || x.reply.Result == -int(x.refusal))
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
func (s *session) receive(call driver.Call) (x *exchange, more bool, err error) {
	reply, err := s.process.Receive()
	if err != nil {
		return nil, false, err
	}
	s.sent = append(s.sent, call)
	s.cached[call.Path] = true
	for _, step := range reply.Steps {
		s.ran = s.ran.with(step.Lines)
	}
	after, err := s.loader.withWrites(s.state, reply.Accesses)
	if err != nil {
		return nil, false, err
	}
	lookup, found := takeLookup(call, &reply)
	x = newExchange(s.state, after, call, reply)
	s.state = after
	var y *exchange
	if found && len(after.findings) == 0 {
		y = newExchange(after, after, getattr(call.Path), lookup)
		x.lookupFailed = y.judge() != nil
	}
	if s.trial.traced {
		s.exchanges[len(s.done)] = append(s.exchanges[len(s.done)], x)
	}
	more = s.record(x, call)
	if more && y != nil && !reply.ChangedPath {
		more = s.record(y, call, y.call)
	}
	return x, more && lookup.Stop == nil, nil
}

// record judges an exchange, which the given calls led to, and reports whether the run can go on.
func (s *session) record(x *exchange, calls ...driver.Call) (more bool) {
	v := x.judge()
	if v == nil && x.notImplemented() {
		s.unimplemented[x.call.Callback] = true
		return false
	}
	s.answered[x.call.Callback] = true
	if v == nil || s.trial.grading.overlooks(x, v) {
		return true
	}
	cut := s.trial.with(s.trial.setup, slices.Concat(s.done, calls))
	s.failures = append(s.failures, &failure{trial: cut, exchange: x, verdict: v, start: s.start, sent: slices.Clone(s.sent)})
	return v.harmless
}

// probe makes a trial's first call without the lookups before it, and does not judge it.
func (t *tester) probe(ctx context.Context, tr trial) (*exchange, error) {
	tr.roomyPaths = true
	s, err := t.startSession(ctx, tr)
	if err != nil {
		return nil, err
	}
	defer t.endSession(s)
	s.process.Send(tr.calls[0])
	reply, err := s.process.Receive()
	return &exchange{call: tr.calls[0], reply: reply, before: s.start}, err
}
