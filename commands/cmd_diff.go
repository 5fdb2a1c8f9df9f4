package commands

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/pattern"
	"github.com/sfsh-dev/sfsh/commands/screen"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var diff = Command{
	name: "diff", group: toolGroup, summary: "compare two images", tool: true,
	usage: "[OPTION]... IMAGE1 IMAGE2", example: "sfsh diff --layout before.img after.img",
	details: `Lists the files and directories that were added, removed or changed between IMAGE1 and IMAGE2.
		It does not matter which blocks they use, or which edition each image has.

		The exit status is 0 if nothing differs, 1 if something differs, and 2 after an error, such as a file that is too damaged to compare.`,
	operands: operands{kind: HostPath, min: 2, max: 2},
	advice:   advice.Traits{Unsupported: []advice.UnsupportedFlags{{Flags: "-u -r -q -y", Reason: "diff compares two whole images; use cmp to compare two files"}}},
	setup: func(f *pflag.FlagSet) runner {
		layout := f.Bool("layout", false, "also compare slots, table entries and blocks")
		asJSON := f.Bool("json", false, "print JSON")
		return toolFlags(f, func(c *call) error {
			c.config.ReadOnly = true
			same, err := runDiff(c, *layout, *asJSON)
			reportComparison(c, same, err)
			return nil
		})
	},
}

// A diffSide is the files of one of the two images, read into memory.
type diffSide struct {
	top     *sfscore.Node   // nil if nothing can be compared
	damaged map[string]bool // paths that could not be read
}

func readDiffSide(c *call, image string) (s diffSide, err error) {
	const maxDamaged = 1000
	var skipped []*sfscore.DamageError
	err = viewImage(c, image, func(tx *sfscore.Tx) error {
		root, err := tx.Stat("/")
		if err == nil {
			s.top, skipped, err = tx.Snapshot(root)
		}
		return err
	})
	if len(skipped) > maxDamaged {
		return diffSide{}, paths.Error(image, errors.New("too damaged to compare; see fsck"))
	}
	errs := []error{err}
	s.damaged = map[string]bool{}
	for _, damage := range skipped {
		s.damaged[damage.Path()] = true
		errs = append(errs, paths.Error(image+": "+damage.Path(), damage))
	}
	return s, errors.Join(errs...)
}

func runDiff(c *call, layout, asJSON bool) (same bool, err error) {
	for _, operand := range c.args {
		if c.img != nil && !host.Exists(operand) && c.exists(c.ctx, c.absolute(operand)) {
			return false, fmt.Errorf("%s is in the image, but diff compares two whole images; use cmp to compare two files", operand)
		}
	}
	a, errA := readDiffSide(c, c.args[0])
	b, errB := readDiffSide(c, c.args[1])
	err = errors.Join(errA, errB)
	if a.top == nil || b.top == nil {
		return false, err
	}
	same = true
	printChanges(c, asJSON, `{"paths":`, clearOnChange(&same, func(yield func(pathChange) bool) {
		(&treeComparer{a, b, pathBuffer("/"), yield}).compareChildren(a.top.Children, b.top.Children)
	}))
	if layout {
		a, errA := readLayout(c, c.args[0])
		b, errB := readLayout(c, c.args[1])
		err = errors.Join(err, errA, errB)
		if errA == nil && errB == nil {
			printChanges(c, asJSON, `,"layout":`, clearOnChange(&same, compareLayouts(a, b)))
		}
	}
	if asJSON {
		c.out.Printf(`,"same":%t}`+"\n", same && err == nil)
	}
	return same, err
}

// clearOnChange yields changes, and sets *same to false if there are any.
func clearOnChange[T any](same *bool, changes iter.Seq[T]) iter.Seq[T] {
	return func(yield func(T) bool) {
		changes(func(change T) bool {
			*same = false
			return yield(change)
		})
	}
}

func printChanges[T fmt.Stringer](c *call, asJSON bool, key string, changes iter.Seq[T]) {
	if asJSON {
		c.out.Print(key)
		printJSONList(c, changes)
		return
	}
	for change := range changes {
		c.out.Print(screen.Escape(change.String()), "\n")
		if c.shouldStop() {
			break
		}
	}
}

type changeKind string

const (
	added   changeKind = "added"
	removed changeKind = "removed"
	changed changeKind = "changed"
)

type pathChange struct {
	Change changeKind `json:"change"`
	Path   string     `json:"path"`
	Type   entryType  `json:"type"`
	// The rest is for a changed file.
	Offset  *int64 `json:"offset,omitempty"`
	OldSize *int64 `json:"old_size,omitempty"`
	NewSize *int64 `json:"new_size,omitempty"`
}

func (p pathChange) String() string {
	line := fmt.Sprintf("%-7s %s", p.Change, p.Path)
	switch {
	case p.Type == directoryType:
		return line + "/"
	case p.Change != changed:
		return line
	case *p.OldSize != *p.NewSize:
		return fmt.Sprintf("%s (first at offset %d; %d -> %d bytes)", line, *p.Offset, *p.OldSize, *p.NewSize)
	}
	return fmt.Sprintf("%s (first at offset %d)", line, *p.Offset)
}

type treeComparer struct {
	a, b  diffSide
	path  pathBuffer
	yield func(pathChange) bool // nil once the consumer has stopped
}

// compareChildren merges two lists that are sorted by name.
func (t *treeComparer) compareChildren(as, bs []*sfscore.Node) {
	for t.yield != nil && len(as)+len(bs) > 0 {
		var a, b *sfscore.Node
		order := len(bs) - len(as)
		if len(as) > 0 && len(bs) > 0 {
			order = strings.Compare(as[0].Name, bs[0].Name)
		}
		if order <= 0 {
			a = as[0]
			as = as[1:]
		}
		if order >= 0 {
			b = bs[0]
			bs = bs[1:]
		}
		t.path.withName(cmp.Or(a, b).Name, func() { t.compare(a, b) })
	}
}

// compare compares two nodes at one path. Either can be nil.
func (t *treeComparer) compare(a, b *sfscore.Node) {
	switch {
	case a == nil && !t.a.damaged[string(t.path)]:
		t.report(pathChange{Change: added}, b)
		t.compareChildren(nil, b.Children)
	case b == nil && !t.b.damaged[string(t.path)]:
		t.report(pathChange{Change: removed}, a)
		t.compareChildren(a.Children, nil)
	case a == nil || b == nil: // it is there, but unreadable
	case a.Dir != b.Dir:
		t.compare(a, nil)
		t.compare(nil, b)
	case a.Dir:
		t.compareChildren(a.Children, b.Children)
	default:
		if at := pattern.FirstDifference(contentOf(a), contentOf(b)); at >= 0 {
			t.report(pathChange{Change: changed, Offset: new(int64(at)), OldSize: &a.Size, NewSize: &b.Size}, a)
		}
	}
}

func (t *treeComparer) report(change pathChange, n *sfscore.Node) {
	change.Path = string(t.path)
	change.Type = typeOf(n.Dir)
	if t.yield != nil && !t.yield(change) {
		t.yield = nil
	}
}

func contentOf(n *sfscore.Node) []byte {
	data := make([]byte, n.Size)
	_, _ = io.ReadFull(n.Reader(), data) // a snapshot is in memory
	return data
}

// viewImage runs fn on the image in the host file at path.
func viewImage(c *call, path string, fn func(*sfscore.Tx) error) error {
	return c.withImage(path, func(img *sfscore.Image) error { return img.View(c.ctx, fn) })
}
