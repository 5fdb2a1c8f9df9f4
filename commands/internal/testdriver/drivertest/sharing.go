package drivertest

import (
	"context"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// These scenarios find state that calls share. Each first makes its calls plainly, so only the sharing is left as a cause.

const (
	threadsCause = "the callbacks share state, and libfuse runs them on several threads at once"
	cacheCause   = "the driver keeps part of the disk in memory between calls, which the assignment forbids"
)

func sharingScenarios() []Scenario {
	tree := with(file("/d/s/f", 13000), file("/d/x", 10), file("/e/t/u/g", 9000), file("/h", 5000))
	// The hole makes the first image file the longer one.
	first := with(file("/f", 1300), file("/d/g", 100), hole("/x", 40))
	second := []item{file("/f", 100), file("/d/h", 1300), file("/new", 3000), file(bystander, 700)}
	outside := func(name string, calls ...driver.Call) Scenario {
		return Scenario{Name: name + "-after-outside-change", items: first, changedItems: second, calls: calls, layouts: []layout{padded}}
	}
	pairs := func(name string, calls ...driver.Call) Scenario {
		return Scenario{Name: name + "-on-two-threads", items: tree, inPairs: true, calls: calls, layouts: []layout{padded}}
	}
	return []Scenario{
		pairs("getattr", getattr("/d/s/f"), getattr("/e/t/u/g"), getattr("/h"), getattr("/keep")),
		pairs("readdir", readdir("/d/s"), readdir("/e/t/u"), readdir("/"), readdir("/d")),
		pairs("read", read("/d/s/f", 0, 2*page), read("/d/s/f", 2*page, 2*page), read("/h", 0, 2*page), read("/e/t/u/g", page, page)),
		outside("getattr", getattr("/f"), getattr("/new"), getattr("/d/g"), getattr("/d/h")),
		outside("readdir", readdir("/"), readdir("/d")),
		outside("read", read("/keep", 0, page), read("/f", 0, page)),
		outside("mkdir", mkdir("/a")),
		outside("truncate", truncate("/f", 3000)),
	}
}

// runSharing runs one of sharingScenarios.
func (t *tester) runSharing(ctx context.Context, sc Scenario) (result scenarioResult) {
	s, err := t.startSession(ctx, trial{setup: sc.setups()[0], calls: sc.calls, roomyPaths: true})
	if err != nil {
		return scenarioResult{err: err}
	}
	more, err := s.makeCalls()
	plain := s.outcome
	switch {
	case err != nil || !more:
	case sc.inPairs:
		result.finding, err = t.repeatInPairs(s)
	default:
		result.finding, err = t.repeatAfterChange(ctx, s, sc)
	}
	t.endSession(s)
	plain.output = s.output
	result.outcomes = []outcome{plain}
	result.err = err
	if f := result.finding; f != nil {
		f.Scenario = sc.Name
		f.Scenarios = []string{sc.Name}
		t.code().quote(f.Places...)
	}
	return result
}

func (t *tester) repeatInPairs(s *session) (*Finding, error) {
	if !s.startup.UsesThreads() {
		return nil, nil
	}
	for pair := range slices.Chunk(s.trial.calls, 2) {
		s.process.SendPair(pair[0], pair[1])
		for _, call := range pair {
			reply, err := s.process.Receive()
			if err != nil {
				return nil, err
			}
			x := newExchange(s.state, s.state, call, reply)
			if v := x.judge(); v != nil && !v.harmless {
				f := sharingFinding(s, x, v, threadsCause, t.code().sharedState(t.linesIn(s.ran)))
				f.Calls = []string{pair[0].String(), pair[1].String()}
				f.Happened = "each call is right alone; on two threads at once, in " + call.String() + ": " + f.Happened
				f.Note = "a mount does show this, now and then, unless main gives libfuse -s"
				return f, nil
			}
		}
	}
	return nil, nil
}

func (t *tester) repeatAfterChange(ctx context.Context, s *session, sc Scenario) (*Finding, error) {
	changed := s.trial
	changed.setup.items = sc.changedItems
	state, err := changed.setup.build(s.loader, t.Seed)
	if err != nil {
		return nil, err
	}
	s.process.Patch(0, state.image.Bytes())
	s.state = state
	s.outcome = outcome{ran: s.ran}
	s.done = nil
	if _, err := s.makeCalls(); err != nil {
		return nil, err
	}
	isHarmful := func(f *failure) bool { return !f.harmless }
	i := slices.IndexFunc(s.failures, isHarmful)
	if i < 0 {
		return nil, nil
	}
	if fresh, err := t.run(ctx, changed); err != nil || slices.ContainsFunc(fresh.failures, isHarmful) {
		return nil, err
	}
	stale := s.failures[i]
	f := sharingFinding(s, stale.exchange, stale.verdict, cacheCause, t.code().sharedVariable(t.linesIn(s.ran)))
	f.Image += "; then another program changes it to " + changed.setup.String()
	f.Calls = []string{stale.call.String()}
	f.Note = "a mount shows this only if another program changes the image"
	return f, nil
}

func sharingFinding(s *session, x *exchange, v *verdict, cause string, shared Place) *Finding {
	f := &Finding{
		Callback: x.call.Callback, Severity: Warning, Kind: v.kind, Cause: cause, AlsoIn: []driver.Callback{},
		Image: s.trial.setup.String(), Expected: x.expected(), Happened: v.happened, Locations: driver.Stack{},
	}
	if shared.isKnown() {
		f.setPlaces([]Place{shared})
	}
	return f
}

// linesIn returns the lines in a set, in the order of the source. It leaves out main's.
func (t *tester) linesIn(set lineSet) (lines driver.Stack) {
	for i, line := range t.driver.Lines() {
		if set.has(int32(i)) && !line.StartsFunction && line.Function != "main" {
			lines = append(lines, line.Location)
		}
	}
	return lines
}

// sharedState returns the first of lines that changes what outlives a call, and names that in its action.
func (s *source) sharedState(lines driver.Stack) Place {
	for _, line := range lines {
		if arguments(s.at(line), "strtok") != nil {
			return placeAt(driver.Stack{line}, "calls strtok, which has one position for all threads; strtok_r has none")
		}
	}
	return s.sharedVariable(lines)
}

// sharedVariable returns the first of lines that changes a global or static variable. One that the disk is read into comes first.
func (s *source) sharedVariable(lines driver.Stack) (found Place) {
	for _, line := range lines {
		code := s.at(line)
		for _, name := range assigned(code) {
			if name[0] == '.' || name == "options" || name == "errno" || !s.isShared(line, name) {
				continue
			}
			p := placeAt(driver.Stack{line}, "changes "+name+", which all calls share")
			if strings.Contains(code, "disk_read") {
				return p
			}
			found = firstOf(found, p)
		}
	}
	return found
}
