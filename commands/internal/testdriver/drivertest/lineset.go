package drivertest

import (
	"slices"
)

// A lineSet is a set of indexes of the driver's lines. It is a string of bits.
type lineSet string

func newLineSet(lines []int32) lineSet { return lineSet("").with(lines) }

func (s lineSet) has(line int32) bool { return int(line/8) < len(s) && s[line/8]&(1<<(line%8)) != 0 }

func (s lineSet) with(lines []int32) lineSet {
	if !slices.ContainsFunc(lines, func(line int32) bool { return !s.has(line) }) {
		return s
	}
	set := make([]byte, max(len(s), int(slices.Max(lines)/8)+1))
	copy(set, s)
	for _, line := range lines {
		set[line/8] |= 1 << (line % 8)
	}
	return lineSet(set)
}

func (s lineSet) union(other lineSet) lineSet {
	if len(s) < len(other) {
		s, other = other, s
	}
	set := []byte(s)
	for i := range len(other) {
		set[i] |= other[i]
	}
	return lineSet(set)
}
