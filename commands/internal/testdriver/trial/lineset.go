package trial

import (
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// LinesOf returns the lines that ran for a reply.
func LinesOf(reply driver.Reply) (set LineSet) {
	for _, step := range reply.Steps {
		set = set.With(step.Lines)
	}
	return set
}

// A LineSet is a set of indexes of the driver's lines. It is a string of bits.
type LineSet string

// Has reports whether a line is in the set.
func (s LineSet) Has(line int32) bool { return int(line/8) < len(s) && s[line/8]&(1<<(line%8)) != 0 }

// With returns the set with some lines added.
func (s LineSet) With(lines []int32) LineSet {
	if !slices.ContainsFunc(lines, func(line int32) bool { return !s.Has(line) }) {
		return s
	}
	set := make([]byte, max(len(s), int(slices.Max(lines)/8)+1))
	copy(set, s)
	for _, line := range lines {
		set[line/8] |= 1 << (line % 8)
	}
	return LineSet(set)
}

// Union returns the lines that are in either set.
func (s LineSet) Union(other LineSet) LineSet {
	if len(s) < len(other) {
		s, other = other, s
	}
	set := []byte(s)
	for i := range len(other) {
		set[i] |= other[i]
	}
	return LineSet(set)
}
