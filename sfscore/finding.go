package sfscore

import "strings"

// A Finding is one fault at one place. Found and Expected are for people.
// A Finding can go through encoding/json and back.
type Finding struct {
	Fault    Fault
	Offset   int64 // of the first byte that is wrong
	Found    string
	Expected string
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
