package drivertest

import (
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// A source is a rough reading of the driver's C, a line at a time. It only serves to rank lines, so it may be wrong.
type source struct {
	lines   []statement
	indexOf map[driver.Location]int32
}

type statement struct {
	driver.Line
	code           string   // without comments and strings
	names, assigns []string // the identifiers that it has, and those that it may change
	indent         int
}

var (
	commentOrString = lazyRegexp(`//.*|/\*.*?(\*/|$)|"(\\.|[^"\\])*"`)
	identifier      = lazyRegexp(`(\.|->)?\b[A-Za-z_]\w*`)
	assignment      = lazyRegexp(`((?:\w|\.|->)+)(?:\[[^\]]*\])?((?:\w|\.|->)*)\s*(?:(?:[-+*/%|&^]|<<|>>)?=[^=]|\+\+|--)|(?:[(,]\s*&|\+\+|--|\b(?:mem(?:cpy|set|move)|strn?c(?:py|at)|sn?printf|disk_read)\s*\(\s*&?)((?:\w|\.|->)+)`)
	condition       = lazyRegexp(`\b(if|for|while|switch)\s*\(`)
	// boilerplate is a line that only passes an error on, frees, logs or declares.
	boilerplate  = lazyRegexp(`^(\(void\).*|if \(!?\w+( *(!=|<|==) *0)?\) *{?|return \w*[a-zA-Z]\w*;|(free|log|printf|fprintf|assert) *\(.*|[\w *]+(\[\w*\])?(, *[\w*]+)*;)$`)
	fixedResult  = lazyRegexp(`\breturn\s*\(?\s*(-|NULL\b|false\b|true\b|E[A-Z]+\b|SFS_|\d)`)
	failedResult = lazyRegexp(`\breturn\s*\(?\s*(-|NULL\b|false\b|E[A-Z]+\b|SFS_BLOCKIDX)`)
)

func newSource(lines []driver.Line) *source {
	s := &source{indexOf: map[driver.Location]int32{}}
	for i, line := range lines {
		s.indexOf[line.Location] = int32(i)
		st := statement{Line: line, code: strings.TrimSpace(commentOrString().ReplaceAllString(line.Text, ""))}
		st.indent = len(line.Text) - len(strings.TrimLeft(line.Text, " \t"))
		st.names = namesIn(st.code)
		for _, target := range assignment().FindAllStringSubmatch(st.code, -1) {
			st.assigns = append(st.assigns, namesIn(strings.Join(target[1:], ""))...)
		}
		s.lines = append(s.lines, st)
	}
	return s
}

// namesIn returns the identifiers in some code. Those of fields start with a dot.
func namesIn(code string) []string {
	names := identifier().FindAllString(code, -1)
	for i, name := range names {
		names[i] = strings.Replace(name, "->", ".", 1)
	}
	return names
}

func (st *statement) has(name string) bool { return slices.Contains(st.names, name) }
func (st *statement) returns() bool        { return st.has("return") }
func (st *statement) decides() bool        { return condition().MatchString(st.code) }

// birthOfResult returns the return at which a callback's result was born. ran is its lines in the order of their last runs.
// From the callback's own return, it goes down into each helper whose result was just passed on or tested.
func (s *source) birthOfResult(ran []int32) []Place {
	const maxLinesAfterCall = 4
	var born *statement
	var above []string // the functions that the result went through
	since := map[int32]bool{}
	for _, index := range slices.Backward(ran) {
		st := &s.lines[index]
		if st.StartsFunction && !st.returns() {
			continue
		}
		if len(above) > 0 && st.Function == above[len(above)-1] {
			since[index] = true
			continue
		}
		if slices.Contains(above, st.Function) || len(since) > maxLinesAfterCall {
			break
		}
		if !st.returns() || born != nil && !st.mayGive(born) {
			break
		}
		born = st
		above = append(above, st.Function)
		clear(since)
	}
	if born == nil {
		return nil
	}
	return []Place{{Stack: driver.Stack{born.Location}, Action: "is where the result was born"}}
}

// mayGive reports whether this return of a helper can be why its caller took the return later.
func (st *statement) mayGive(later *statement) bool {
	if fixedResult().MatchString(later.code) {
		return failedResult().MatchString(later.code) && (failedResult().MatchString(st.code) || !fixedResult().MatchString(st.code) && boilerplate().MatchString(st.code))
	}
	return later.has(st.Function) || boilerplate().MatchString(later.code) && failedResult().MatchString(st.code) || boilerplate().MatchString(later.code) && boilerplate().MatchString(st.code)
}

// influences calls visit for each line among ran that can affect a line directly, with how indirect that is.
func (s *source) influences(line int32, ran []int32, visit func(other int32, cost float64)) {
	st := &s.lines[line]
	usesParameter := slices.ContainsFunc(ran, func(i int32) bool {
		head := &s.lines[i]
		return head.StartsFunction && head.Function == st.Function && slices.ContainsFunc(st.names, head.has)
	})
	for _, i := range ran {
		other := &s.lines[i]
		switch {
		case i == line || other.StartsFunction:
		case other.Function == st.Function && slices.ContainsFunc(other.assigns, st.has):
			visit(i, 1)
		case other.Function == st.Function && other.decides() && i < line && other.indent < st.indent:
			visit(i, 1)
		case other.Function == st.Function && other.decides() && i < line:
			visit(i, 2)
		case other.Function == st.Function:
		case st.has(other.Function) && (other.returns() || strings.HasPrefix(other.code, "*") || strings.Contains(other.code, "->") && len(other.assigns) > 0):
			visit(i, 1)
		case usesParameter && other.has(st.Function):
			visit(i, 1.5)
		}
	}
}

// distancesFrom returns how far each line among ran lies from the seeds, by what can affect what.
func (s *source) distancesFrom(seeds, ran []int32) map[int32]float64 {
	distances := map[int32]float64{}
	for _, seed := range seeds {
		distances[seed] = 0
	}
	for queue := slices.Clone(seeds); len(queue) > 0; queue = queue[1:] {
		s.influences(queue[0], ran, func(other int32, cost float64) {
			if known, found := distances[other]; !found || distances[queue[0]]+cost < known {
				distances[other] = distances[queue[0]] + cost
				queue = append(queue, other)
			}
		})
	}
	return distances
}
