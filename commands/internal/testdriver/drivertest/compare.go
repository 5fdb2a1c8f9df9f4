package drivertest

import (
	"bytes"
	"fmt"
	"maps"
	"path"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/contents"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// A difference is one path at which a tree is not as it should be.
type difference struct {
	kind      differenceKind
	path      string
	got, want node
	offset    int // of the first wrong byte
}

type differenceKind uint8

const (
	missingPath differenceKind = iota
	extraPath
	otherType
	otherSize
	otherBytes
)

// differences compares two trees, wherever their slots and blocks lie. Of a
// missing or extra directory it names only the top.
func differences(got, want *state) (found []difference) {
	if got == want || maps.EqualFunc(got.tree, want.tree, func(a, b node) bool { return a.isDir == b.isDir && a.size == b.size && bytes.Equal(a.data, b.data) }) {
		return nil
	}
	paths := append(got.paths(), want.paths()...)
	slices.Sort(paths)
	for _, p := range slices.Compact(paths) {
		d := difference{path: p, got: got.tree[p], want: want.tree[p]}
		switch {
		case !got.has(path.Dir(p)) || !want.has(path.Dir(p)):
			continue
		case !got.has(p):
			d.kind = missingPath
		case !want.has(p):
			d.kind = extraPath
		case d.got.isDir != d.want.isDir:
			d.kind = otherType
		case d.got.damaged || bytes.Equal(d.got.data, d.want.data):
			continue
		case len(d.got.data) != len(d.want.data):
			d.kind = otherSize
		default:
			d.kind = otherBytes
			d.offset = contents.FirstDifference(d.got.data, d.want.data)
		}
		found = append(found, d)
	}
	return found
}

func (d difference) String() string {
	switch d.kind {
	case missingPath:
		return d.path + " is missing"
	case extraPath:
		return d.path + " exists, and should not"
	case otherType:
		return d.path + " is " + describeEntry(!d.got.isDir, d.got.isDir, int64(len(d.got.data)))
	case otherSize:
		return fmt.Sprintf("the size of %s is %d, not %d", d.path, len(d.got.data), len(d.want.data))
	}
	return fmt.Sprintf("byte %d of %s is 0x%02x, not 0x%02x", d.offset, d.path, d.got.data[d.offset], d.want.data[d.offset])
}

func (d difference) symptom(call driver.Call) string {
	if d.path != call.Path && d.path != call.Target {
		return "another entry"
	}
	if d.kind == otherBytes && d.want.data[d.offset] == 0 {
		return "no zeros"
	}
	return fmt.Sprint("difference ", d.kind)
}

func describeAll(found []difference) string {
	parts := make([]string, len(found))
	for i, d := range found {
		parts[i] = d.String()
	}
	return firstFew(parts, "; ")
}
