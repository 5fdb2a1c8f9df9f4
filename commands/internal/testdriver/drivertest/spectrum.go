package drivertest

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// A lineSet is a set of indexes of the driver's lines. It is a string of bits, so that it can be compared.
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

// distance counts the lines that are in only one of two sets.
func (s lineSet) distance(other lineSet) (count int) {
	if len(s) < len(other) {
		s, other = other, s
	}
	for i := range len(s) {
		differing := s[i]
		if i < len(other) {
			differing ^= other[i]
		}
		count += bits.OnesCount8(differing)
	}
	return count
}

// A spectrum is the lines that one call ran.
type spectrum struct {
	callback driver.Callback
	lines    lineSet
}

// linesRun returns the lines of the steps with a name, or of all for "". Those that ran last come last.
func (x *exchange) linesRun(step string) (lines []int32) {
	for _, s := range x.reply.Steps {
		if step == "" || s.Name == step {
			lines = append(lines, s.Lines...)
		}
	}
	return lines
}

func (x *exchange) spectrum(step string) spectrum {
	return spectrum{x.call.Callback, newLineSet(x.linesRun(step))}
}

// culprit names the step that the failure lies in.
func (f *failure) culprit() string {
	name := f.step
	for _, s := range f.reply.Steps {
		closes := s.Name == "flush" || strings.HasPrefix(s.Name, "release") || s.Name == "fgetattr"
		if f.step == "" && (!closes || !s.Returned) {
			name = s.Name
		}
	}
	return name
}

func spectraOf(failures []*failure) map[spectrum]bool {
	spectra := map[spectrum]bool{}
	for _, f := range failures {
		spectra[f.spectrum(f.culprit())] = true
	}
	return spectra
}

func countRunning(spectra map[spectrum]bool, line int32) (count float64) {
	for s := range spectra {
		if s.lines.has(line) {
			count++
		}
	}
	return count
}

// ochiai is high for a line that most failing calls run, and few passing ones. It lies between 0 and 1.
func ochiai(line int32, failing, passing map[spectrum]bool) float64 {
	failed := countRunning(failing, line)
	if failed == 0 {
		return 0
	}
	return failed / math.Sqrt(float64(len(failing))*(failed+countRunning(passing, line)))
}

// nearestTo returns the lines of the call in spectra that is most like s. It is "" if there is none of that callback.
func nearestTo(s spectrum, spectra map[spectrum]bool) (nearest lineSet) {
	for other := range spectra {
		closer := cmp.Or(s.lines.distance(other.lines)-s.lines.distance(nearest), cmp.Compare(other.lines, nearest)) < 0
		if other.callback == s.callback && (nearest == "" || closer) {
			nearest = other.lines
		}
	}
	return nearest
}
