package trial

import (
	"context"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
)

// These methods find state that calls share. The calls have passed once before, so only the sharing is left as a cause.

func (s *session) repeatInPairs(tr Trial) error {
	if !s.startup.UsesThreads() {
		return nil
	}
	for calls := range slices.Chunk(tr.Calls, 2) {
		s.process.Send(driver.Pair(calls))
		s.sent = append(s.sent, driver.Pair(calls))
		for _, call := range calls {
			reply, err := s.process.Receive()
			if err != nil {
				return err
			}
			x := model.NewExchange(s.state, s.state, call, reply)
			if v := x.Judge(); v != nil && !v.Harmless {
				v.Happened = "each call is right alone; on two threads at once, in " + call.String() + ": " + v.Happened
				s.addSharingFailure(&Failure{Trial: tr.with(tr.Setup, calls), Exchange: x, Verdict: v, Start: s.start, Sent: s.sent})
				return nil
			}
		}
	}
	return nil
}

func (r *Runner) repeatAfterChange(ctx context.Context, s *session, tr Trial) (err error) {
	changed := tr.Setup
	changed.Items = tr.ChangedItems
	again := *s
	again.Failures = nil
	if again.state, err = r.build(changed, s.loader); err != nil {
		return err
	}
	image := driver.NewImage{Image: again.state.Image}
	again.sent = append(again.sent, image)
	again.process.Send(image)
	if _, err := again.makeCalls(); err != nil || again.Harmful() == nil {
		return err
	}
	s.Records = again.Records
	// The control is a fresh process, with the very same image and call.
	stale := again.Harmful()
	control, err := r.Run(ctx, s.Trial.with(scenario.Setup{Given: stale.Before}, []driver.Call{stale.Call}))
	if err == nil && control.RanThrough() {
		stale.Trial = tr.with(tr.Setup, control.Trial.Calls)
		stale.Happened += "; a new process passes on the very same image"
		s.addSharingFailure(stale)
	}
	return err
}

func (s *session) addSharingFailure(f *Failure) {
	f.Severity = model.Warning
	s.Failures = append(s.Failures, f)
}
