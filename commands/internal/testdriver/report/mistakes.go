package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// A MistakeCount tells for each known mistake how many submissions have it.
type MistakeCount map[string]int

// Add counts the mistakes of one submission.
func (m MistakeCount) Add(r *Result) {
	if r.Report == nil {
		return
	}
	for _, cause := range r.Causes() {
		m[cause]++
	}
}

// String lists the commonest mistakes, after an empty line. It returns "" if there are none.
func (m MistakeCount) String() string {
	const maxListed = 10
	if len(m) == 0 {
		return ""
	}
	causes := slices.SortedFunc(maps.Keys(m), func(a, b string) int { return cmp.Or(m[b]-m[a], strings.Compare(a, b)) })
	text := "\nThe commonest mistakes, and how many submissions have each:\n"
	for _, cause := range causes[:min(len(causes), maxListed)] {
		text += fmt.Sprintf("%4d  %s\n", m[cause], cause)
	}
	return text
}
