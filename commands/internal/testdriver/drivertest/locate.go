package drivertest

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// MaxPlaces is how many places of a finding are chosen with care. The rest is further evidence.
const MaxPlaces = 3

// A clue is one reason to suspect a line.
type clue uint8

const (
	failsHere      clue = iota // Ochiai's measure for this finding's failures
	failsAnywhere              // the same for all failures
	inEveryFailure             // the share of all failures that run it
	notInNearest               // the nearest passing call does not run it
	divergesHere               // it is a condition, and the nearest passing call goes on otherwise
	skipsNext                  // it is a condition, and no failing call gets to the line after it
	showsFailure               // the harmful access, the wrong return or the stop is here
	callsThat                  // it is a caller of that
	feedsThat                  // its values lead there
	feedsWrite                 // its values lead to another write
	hasKeyWord                 // it has the name of the wrong field
	rightElsewhere             // a callback that never fails runs it
	isBoilerplate
	computes // it has arithmetic or a comparison
	clueCount
)

// weights are set by judgement, and checked on mechanical mistakes in right drivers.
var weights = [clueCount]float64{
	failsHere: 1, failsAnywhere: 1, inEveryFailure: 1, notInNearest: 0.2, divergesHere: 0.3, skipsNext: 0.1, showsFailure: 0.2, callsThat: 0.2,
	feedsThat: 1, feedsWrite: 0.2, hasKeyWord: 0.3, rightElsewhere: -0.2, isBoilerplate: -0.3, computes: 0.2,
}

// A suspect is a line that a failing call ran.
type suspect struct {
	*statement
	index int32
	clues [clueCount]float64
	score float64
}

func isNear(a, b driver.Location) bool {
	return a.File == b.File && a.Function == b.Function && max(a.Line-b.Line, b.Line-a.Line) <= 2
}

// locate returns the places behind a group's failure, the likeliest first, and what was not written.
func (t *tester) locate(code *source, g *group) (places []Place, missing string) {
	ran := g.linesRun(g.culprit())
	e := g.evidence(code, ran)
	suspects := t.rankLines(code, g, e, ran)
	for _, s := range chooseSuspects(suspects, e) {
		places = append(places, s.place(e))
	}
	for _, p := range slices.Concat(e.key, e.other) {
		if !slices.ContainsFunc(places, func(earlier Place) bool { return earlier.Action == p.Action }) {
			places = append(places, p)
		}
	}
	for _, step := range g.reply.Steps {
		if len(places) == 0 && len(step.Definition) > 0 && step.Name == g.culprit() {
			places = []Place{{Stack: step.Definition, Action: "starts here"}}
		}
	}
	for i, p := range places {
		if len(p.Stack) == 0 {
			continue
		}
		if index, known := code.indexOf[p.Stack[0]]; known {
			places[i].Text = code.lines[index].Text
		}
	}
	return places, e.missing
}

// rankLines scores each line that the failing call ran.
func (t *tester) rankLines(code *source, g *group, e evidence, ran []int32) (suspects []*suspect) {
	ran = slices.Compact(slices.Sorted(slices.Values(ran)))
	own := spectraOf(append(slices.Clone(g.members), g.failure))
	all := spectraOf(append(slices.Clone(t.failures), g.failure))
	passing := maps.Clone(t.passing)
	maps.Copy(passing, g.near)
	failing := g.spectrum(g.culprit())
	nearest := cmp.Or(nearestTo(failing, g.near), nearestTo(failing, passing))
	sound := t.linesOfSoundCallbacks()

	heads, callers := code.indexesOf(e.key)
	otherHeads, otherCallers := code.indexesOf(e.other)
	withWords := slices.DeleteFunc(slices.Clone(ran), func(i int32) bool { return !code.lines[i].hasAnyWord(e.words) })
	seeds := slices.Concat(heads, callers)
	if len(seeds) == 0 {
		seeds = withWords
	}
	toKey := code.distancesFrom(seeds, ran)
	toOther := code.distancesFrom(slices.Concat(otherHeads, otherCallers), ran)
	closeness := func(distances map[int32]float64, line int32) float64 {
		if distance, reached := distances[line]; reached {
			return math.Pow(0.75, distance)
		}
		return 0
	}
	for _, i := range ran {
		s := &suspect{statement: &code.lines[i], index: i}
		if s.StartsFunction && !strings.Contains(s.code, ";") {
			continue
		}
		s.clues = [clueCount]float64{
			failsHere: ochiai(i, own, passing), failsAnywhere: ochiai(i, all, passing), inEveryFailure: countRunning(all, i) / float64(len(all)),
			notInNearest: oneIf(nearest != "" && !nearest.has(i)),
			divergesHere: oneIf(s.decides() && nearest.has(i) && nearest.has(i+1) != failing.lines.has(i+1)),
			skipsNext:    oneIf(s.decides() && countRunning(own, i+1) == 0),
			showsFailure: oneIf(slices.Contains(heads, i)), callsThat: oneIf(slices.Contains(callers, i)),
			feedsThat: closeness(toKey, i), feedsWrite: closeness(toOther, i), hasKeyWord: oneIf(slices.Contains(withWords, i)),
			rightElsewhere: oneIf(sound.has(i)), isBoilerplate: oneIf(boilerplate().MatchString(s.code)),
			computes: oneIf(strings.ContainsAny(strings.ReplaceAll(s.code, "->", ""), "+-/%<>!") || strings.Contains(s.code, "==")),
		}
		suspects = append(suspects, s)
	}
	scoreSuspects(suspects)
	return suspects
}

// scoreSuspects sorts by score. Ochiai's measures count relative to the best line's.
func scoreSuspects(suspects []*suspect) {
	for _, relative := range []clue{failsHere, failsAnywhere} {
		highest := math.SmallestNonzeroFloat64
		for _, s := range suspects {
			highest = max(highest, s.clues[relative])
		}
		for _, s := range suspects {
			s.clues[relative] /= highest
		}
	}
	for _, s := range suspects {
		for c, value := range s.clues {
			s.score += weights[c] * value
		}
	}
	slices.SortStableFunc(suspects, func(a, b *suspect) int { return cmp.Compare(b.score, a.score) })
}

func oneIf(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// linesOfSoundCallbacks returns the lines that ran in callbacks without any failure.
func (t *tester) linesOfSoundCallbacks() (lines lineSet) {
	var fails [driver.CallbackCount]bool
	for _, f := range t.failures {
		fails[f.call.Callback] = true
	}
	for s := range t.passing {
		if !fails[s.callback] {
			lines = lines.union(s.lines)
		}
	}
	return lines
}

// indexesOf returns the lines of some places, and those of their callers.
func (s *source) indexesOf(places []Place) (heads, callers []int32) {
	for _, p := range places {
		for depth, l := range p.Stack {
			index, known := s.indexOf[l]
			if known && depth == 0 {
				heads = append(heads, index)
			} else if known {
				callers = append(callers, index)
			}
		}
	}
	return heads, callers
}

// hasAnyWord reports whether the line has one of words. A field counts only where it is changed.
func (st *statement) hasAnyWord(words []string) bool {
	return slices.ContainsFunc(words, func(word string) bool {
		return slices.Contains(st.assigns, word) || word[0] != '.' && (st.has(word) || st.has("."+word))
	})
}

// chooseSuspects takes the best lines that are not next to each other. One of them is on the stack of the key evidence.
func chooseSuspects(suspects []*suspect, e evidence) (chosen []*suspect) {
	showsKey := func(s *suspect) bool { return len(e.key) == 0 || s.clues[showsFailure]+s.clues[callsThat] > 0 }
	for _, s := range suspects {
		isLast := len(chosen) == MaxPlaces-1
		crowded := slices.ContainsFunc(chosen, func(earlier *suspect) bool { return isNear(earlier.Location, s.Location) })
		needsKey := !slices.ContainsFunc(chosen, showsKey)
		if len(chosen) < MaxPlaces && (needsKey && showsKey(s) || !crowded && (!isLast || !needsKey)) {
			chosen = append(chosen, s)
		}
	}
	return chosen
}

// place says why the line is suspected.
func (s *suspect) place(e evidence) Place {
	for _, p := range slices.Concat(e.key, e.other) {
		switch depth := slices.Index(p.Stack, s.Location); {
		case depth == 0:
			return p
		case depth > 0:
			return Place{Stack: p.Stack[depth:], Action: fmt.Sprintf("calls %s, whose line %d %s", p.Stack[0].Function, p.Stack[0].Line, p.Action)}
		}
	}
	p := Place{Stack: driver.Stack{s.Location}, Action: "ran in the failing calls, and in few of the passing ones"}
	switch {
	case s.clues[divergesHere] > 0:
		p.Action = "decides otherwise than in the nearest call that passes"
	case s.clues[notInNearest] > 0:
		p.Action = "does not run in the nearest call that passes"
	case s.clues[feedsThat] > 0.5:
		p.Action = "can lead to the wrong value"
	case s.clues[failsHere] < 0.8:
		p.Action = "ran in the failing call"
	}
	return p
}
