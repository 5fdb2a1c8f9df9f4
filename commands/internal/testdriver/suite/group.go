package suite

import (
	"context"
	"slices"
	"syscall"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/locate"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/mistakes"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/trial"
)

// A group is failures that look alike from the outside. Only the simplest is followed back.
type group struct {
	*trial.Failure // the simplest
	signature
	scenarios []string                    // starting with that of the simplest
	others    []*trial.Failure            // only a few, as each holds several images
	scores    map[driver.Location]float64 // of the lines, once it has been followed back
}

type signature struct {
	callback driver.Callback
	kind     model.Kind
	severity model.Severity
	symptom  model.Symptom
	step     string
	errno    int // that the driver returned
	refusal  syscall.Errno
	mistake  *mistakes.Mistake
}

// addFailure puts a failure into its group.
func (t *tester) addFailure(ctx context.Context, f *trial.Failure, scenarioName string) {
	const maxOthers = 3
	if len(t.groups) == 0 {
		t.background.Go(func() { t.code.Build(ctx) })
	}
	s := signature{f.Call.Callback, f.Kind, f.Severity, f.Symptom, f.Step, min(f.Reply.Result, 0), f.Refusal, mistakes.Case{Failure: f}.Mistake()}
	if model.IsUnset(s.errno) {
		s.errno = 0
	}
	if f.Setup.Given == nil { // it is run again to be explained, or else its first writes are enough
		f.Reply.Accesses = slices.Clone(f.Reply.Accesses[:min(len(f.Reply.Accesses), model.MaxWrites)])
	}
	t.callbacks[s.callback].fails[s.severity] = true
	found := &group{Failure: f, signature: s, scenarios: []string{scenarioName}}
	i := slices.IndexFunc(t.groups, func(g *group) bool { return g.signature == s })
	if i < 0 {
		t.groups = append(t.groups, found)
		return
	}
	if found.rank() < t.groups[i].rank() {
		found, t.groups[i] = t.groups[i], found
	}
	g := t.groups[i]
	g.scenarios = append(g.scenarios, found.scenarios...)
	g.others = slices.Concat(g.others, found.others, []*trial.Failure{found.Failure})
	g.others = locate.Spread(g.others, maxOthers)
}

// rank is lowest for the best example: one in a callback's own scenarios, and there in the first.
func (g *group) rank() int {
	isOwn := func(s scenario.Scenario) bool { return s.Name == g.scenarios[0] && s.Callback() == g.callback }
	if i := slices.IndexFunc(scenario.All(), isOwn); i >= 0 {
		return i
	}
	return len(scenario.All())
}

// An origin is the groups whose wrong values come from one line.
type origin struct {
	groups      []*group       // the first has the example
	example     *trial.Failure // shrunk
	explanation *locate.Explanation
}

// joinByOrigin takes the line that is likely in most groups, joins those groups, and goes on with the rest.
func joinByOrigin(groups []*group) (origins []*origin) {
	const likely = 0.45 // times the score of a group's best line
	for rest := slices.Clone(groups); len(rest) > 0; {
		first := rest[0]
		// A failure that needs repeated calls, such as a race, has another kind of cause than one that does not.
		isLikely := func(g *group, at driver.Location) bool {
			return g.scores[at] >= likely && g.Repeats() == first.Repeats()
		}
		sums := map[driver.Location]float64{}
		for _, g := range rest {
			for at, score := range g.scores {
				if isLikely(g, at) && isLikely(first, at) && g.Harmless == first.Harmless {
					sums[at] += score
				}
			}
		}
		o := &origin{groups: []*group{first}}
		rest = rest[1:]
		for _, best := range locate.Ranked(sums)[:min(len(sums), 1)] {
			rest = slices.DeleteFunc(rest, func(g *group) bool {
				if isLikely(g, best) {
					o.groups = append(o.groups, g)
				}
				return isLikely(g, best)
			})
		}
		origins = append(origins, o)
	}
	return origins
}

// lines returns those of the example, the likeliest for all groups first.
func (o *origin) lines() []driver.Location {
	scores := o.explanation.Scores()
	for at := range scores {
		for _, g := range o.groups[1:] {
			scores[at] += g.scores[at]
		}
	}
	return locate.Ranked(scores)
}

// failures returns some failures of each group, starting with the example.
func (o *origin) failures() []*trial.Failure {
	const most = 12
	var all []*trial.Failure
	for _, g := range o.groups {
		all = slices.Concat(all, []*trial.Failure{g.Failure}, g.others)
	}
	return append([]*trial.Failure{o.example}, locate.Spread(all, most)...)
}
