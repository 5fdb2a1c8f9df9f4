package model

import (
	"bytes"
	"fmt"
	"maps"
	"path"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/pattern"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// A Difference is one path at which a tree is not as it should be.
type Difference struct {
	Kind      DifferenceKind
	Path      string
	Got, Want Node
	Offset    int // of the first wrong byte
}

// A DifferenceKind says how a path differs.
type DifferenceKind uint8

// The kinds of difference.
const (
	MissingPath DifferenceKind = iota
	ExtraPath
	OtherType
	OtherSize
	OtherBytes
)

// Differences compares two trees, wherever their slots and blocks lie. Of a
// missing or extra directory it names only the top.
func Differences(got, want *State) (found []Difference) {
	isSame := func(a, b Node) bool { return a.IsDir == b.IsDir && a.Size == b.Size && bytes.Equal(a.Data, b.Data) }
	if got == want || maps.EqualFunc(got.Tree, want.Tree, isSame) {
		return nil
	}
	paths := append(got.Paths(), want.Paths()...)
	slices.Sort(paths)
	for _, p := range slices.Compact(paths) {
		d := Difference{Path: p, Got: got.Tree[p], Want: want.Tree[p]}
		switch {
		case !got.Has(path.Dir(p)) || !want.Has(path.Dir(p)):
			continue
		case !got.Has(p):
			d.Kind = MissingPath
		case !want.Has(p):
			d.Kind = ExtraPath
		case d.Got.IsDir != d.Want.IsDir:
			d.Kind = OtherType
		case d.Got.damaged || bytes.Equal(d.Got.Data, d.Want.Data):
			continue
		case len(d.Got.Data) != len(d.Want.Data):
			d.Kind = OtherSize
		default:
			d.Kind = OtherBytes
			d.Offset = pattern.FirstDifference(d.Got.Data, d.Want.Data)
		}
		found = append(found, d)
	}
	return found
}

func (d Difference) String() string {
	switch d.Kind {
	case MissingPath:
		return d.Path + " is missing"
	case ExtraPath:
		return d.Path + " exists, and should not"
	case OtherType:
		return d.Path + " is " + describeEntry(!d.Got.IsDir, d.Got.IsDir, int64(len(d.Got.Data)))
	case OtherSize:
		return fmt.Sprintf("the size of %s is %d, not %d", d.Path, len(d.Got.Data), len(d.Want.Data))
	}
	return fmt.Sprintf("byte %d of %s is 0x%02x, not 0x%02x", d.Offset, d.Path, d.Got.Data[d.Offset], d.Want.Data[d.Offset])
}

func (d Difference) symptom(call driver.Call) Symptom {
	if d.Path != call.Path && d.Path != call.Target {
		return "another entry"
	}
	if d.Kind == OtherBytes && d.Want.Data[d.Offset] == 0 {
		return "no zeros"
	}
	return Symptom(fmt.Sprint("difference ", d.Kind))
}

func describeAll(found []Difference) string {
	parts := make([]string, len(found))
	for i, d := range found {
		parts[i] = d.String()
	}
	return firstFew(parts, "; ")
}
