package sfscore

import (
	"fmt"
	"strings"
)

// A Finding is one fault at one place. Found and Expected are for people.
// A Finding can go through encoding/json and back.
type Finding struct {
	Fault    Fault
	Offset   int64 // of the first byte that is wrong
	Found    string
	Expected string
	// Cause is the driver mistake that the image points to, for people. Only
	// [Tx.Check] and a repair set it. [Fault.Cause] has the usual ones in general.
	Cause    string
	Location Location `json:"Path"`
}

// Path returns the path of the file or directory at fault, or "" if there is
// none, as for leaked blocks.
func (f Finding) Path() string { return f.Location.String() }

// entry returns the file or directory at fault, or nil.
func (f Finding) entry() *Entry { return f.Location.entry }

// A Location is the path of a [Finding]. It is only spelt out on demand,
// because a path can be thousands of names long.
type Location struct{ entry *Entry }

// String returns the path, or "" if there is none.
func (l Location) String() string {
	if l.entry == nil {
		return ""
	}
	return l.entry.Path()
}

// MarshalText returns the path.
func (l Location) MarshalText() ([]byte, error) { return []byte(l.String()), nil }

// UnmarshalText sets the path.
func (l *Location) UnmarshalText(path []byte) error {
	l.entry = nil
	if len(path) > 0 {
		l.entry = &Entry{name: strings.TrimPrefix(string(path), "/"), parent: &Entry{}}
	}
	return nil
}

// count returns words such as "1 byte" or "2 bytes".
func count[N int | int64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// maxUngrouped is how many findings are given one by one. After so many, the
// entries of one directory that have the same fault share a finding.
const maxUngrouped = 1000

// withOthers adds to what a finding found that n more entries share it.
func withOthers(found string, n int) string {
	return intern(fmt.Sprintf("%s; %d more in this directory have the same fault", found, n))
}
