package pattern

import (
	"context"
	"encoding/binary"
	"iter"
	"regexp/syntax"
	"slices"
)

// A Matcher finds a pattern in lines. It is a deterministic automaton whose
// states are built as the input needs them. It is not safe for concurrent use.
type Matcher struct {
	program *syntax.Prog
	states  map[string]*state
	size    int          // of the states, in bytes
	starts  [2][3]*state // by whether it searches, and by what comes before
	visited []bool       // by instruction, during one step
	work    int          // since the context was last looked at
}

// A neighbour is what stands on one side of a place in the line.
type neighbour uint8

const (
	lineEnd neighbour = iota
	wordByte
	otherByte
)

// endOfLine is the input after the last byte.
const endOfLine = 256

// A state is the places in the program that the input so far can have led to.
type state struct {
	threads   []uint32
	before    neighbour
	searching bool // a match can start at every byte
	matched   bool // a match ended just before the last input
	next      [endOfLine + 1]*state
}

const (
	maxStatesSize = 16 << 20
	checkInterval = 1 << 16
)

func newMatcher(program *syntax.Prog) *Matcher {
	return &Matcher{program: program, states: map[string]*state{}, visited: make([]bool, len(program.Inst))}
}

// Match reports whether the pattern occurs in line. The result means nothing once ctx has ended.
func (m *Matcher) Match(ctx context.Context, line []byte) bool {
	return m.run(ctx, line, 0, nil) >= 0
}

// Find yields the start and end of each match that is not empty: the leftmost, and of those the longest.
func (m *Matcher) Find(ctx context.Context, line []byte) iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		visited := make(visits, len(line)/visitInterval+1)
		for start := 0; start < len(line) && ctx.Err() == nil; {
			end := m.run(ctx, line, start, visited)
			if end > start && ctx.Err() == nil && !yield(start, end) {
				return
			}
			start = max(end, start+1)
		}
	}
}

// visits has the states that earlier runs over a line were in, at every visitInterval-th byte. A run starts after
// the last match, so an earlier one found nothing from there on. Nor will this one, once it is in the same state at
// the same byte. Stopping there keeps the time for all runs together linear.
type visits [][]*state

const visitInterval = 32

// run returns the end of the longest match at start, or -1. Without visited, it returns the first end of any match.
func (m *Matcher) run(ctx context.Context, line []byte, start int, visited visits) (end int) {
	searching := visited == nil
	s := m.startState(line[:start], searching)
	end = -1
	for i := start; i <= len(line) && len(s.threads) > 0; i++ {
		input := endOfLine
		if i < len(line) {
			input = int(line[i])
		}
		if s.next[input] == nil {
			s.next[input] = m.step(s, input)
		}
		s = s.next[input]
		if s.matched {
			end = i
			if searching {
				break
			}
		}
		if !searching && i%visitInterval == 0 && i > start && !visited.add(i, s) {
			break
		}
		m.work++
		if m.work > checkInterval {
			m.work = 0
			if ctx.Err() != nil {
				break
			}
		}
	}
	return end
}

// add notes a state at a byte, and reports whether that is new.
func (v visits) add(at int, s *state) bool {
	const most = 16 // which bounds the memory
	states := &v[at/visitInterval]
	if slices.Contains(*states, s) {
		return false
	}
	if len(*states) < most {
		*states = append(*states, s)
	}
	return true
}

func (m *Matcher) startState(before []byte, searching bool) *state {
	side := lineEnd
	if len(before) > 0 {
		side = neighbourOf(int(before[len(before)-1]))
	}
	start := &m.starts[bit(searching)][side]
	if *start == nil {
		*start = m.intern([]uint32{uint32(m.program.Start)}, side, searching, false)
	}
	return *start
}

func neighbourOf(input int) neighbour {
	switch {
	case input == endOfLine:
		return lineEnd
	case syntax.IsWordChar(rune(input)):
		return wordByte
	}
	return otherByte
}

// assertionsBetween returns the assertions that hold between two neighbours.
func assertionsBetween(before, after neighbour) (hold syntax.EmptyOp) {
	for assertion, holds := range map[syntax.EmptyOp]bool{
		syntax.EmptyBeginText:      before == lineEnd,
		syntax.EmptyEndText:        after == lineEnd,
		syntax.EmptyBeginLine:      before != wordByte, // see noWordBefore
		syntax.EmptyEndLine:        after != wordByte,
		syntax.EmptyWordBoundary:   (before == wordByte) != (after == wordByte),
		syntax.EmptyNoWordBoundary: (before == wordByte) == (after == wordByte),
	} {
		if holds {
			hold |= assertion
		}
	}
	return hold
}

// step works out the state that follows s for an input.
func (m *Matcher) step(s *state, input int) *state {
	hold := assertionsBetween(s.before, neighbourOf(input))
	var threads []uint32
	if s.searching {
		threads = append(threads, uint32(m.program.Start))
	}
	matched := false
	clear(m.visited)
	for stack := slices.Clone(s.threads); len(stack) > 0; m.work++ {
		at := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if m.visited[at] {
			continue
		}
		m.visited[at] = true
		switch inst := &m.program.Inst[at]; inst.Op {
		case syntax.InstFail:
		case syntax.InstMatch:
			matched = true
		case syntax.InstAlt, syntax.InstAltMatch:
			stack = append(stack, inst.Out, inst.Arg)
		case syntax.InstNop, syntax.InstCapture:
			stack = append(stack, inst.Out)
		case syntax.InstEmptyWidth:
			if syntax.EmptyOp(inst.Arg)&^hold == 0 {
				stack = append(stack, inst.Out)
			}
		default:
			if input != endOfLine && inst.MatchRune(rune(input)) {
				threads = append(threads, inst.Out)
			}
		}
	}
	slices.Sort(threads)
	return m.intern(slices.Compact(threads), neighbourOf(input), s.searching, matched)
}

// intern returns the one state with these fields. When the states take too much memory, it forgets them all.
func (m *Matcher) intern(threads []uint32, before neighbour, searching, matched bool) *state {
	key := []byte{byte(before), bit(searching), bit(matched)}
	for _, at := range threads {
		key = binary.LittleEndian.AppendUint32(key, at)
	}
	if known := m.states[string(key)]; known != nil {
		return known
	}
	s := &state{threads: threads, before: before, searching: searching, matched: matched}
	m.size += 8*len(s.next) + 2*len(key)
	if m.size > maxStatesSize {
		clear(m.states)
		m.starts = [2][3]*state{}
		m.size = 0
	}
	m.states[string(key)] = s
	return s
}

func bit(set bool) byte {
	if set {
		return 1
	}
	return 0
}
