package commands

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/glob"
	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/sfscore"
)

var find = Command{
	name: "find", group: browseGroup, summary: "search a tree",
	usage: "[PATH]... [TEST]...", example: "find / -name '*.txt' -size +1k",
	details:  "Prints the paths that pass every test, sorted.",
	operands: operands{kind: ImagePath, max: many},
	words: []Option{
		{Name: "-name", Value: Text, placeholder: "PATTERN", help: "the name matches PATTERN"},
		{Name: "-iname", Value: Text, placeholder: "PATTERN", help: "the same, ignoring case"},
		{Name: "-type", Value: Text, Choices: []string{"d", "f"}, placeholder: "f|d", help: "it is a file, or a directory"},
		{Name: "-size", Value: Text, placeholder: "[+-]N[c|k|M]", help: "the size, rounded up, is over, under or just N units (blocks, or bytes, KiB, MiB)"},
		{Name: "-maxdepth", Value: Text, placeholder: "N", help: "go at most N levels down"},
		{Name: "-mindepth", Value: Text, placeholder: "N", help: "print nothing above level N"},
	},
	setup: noFlags(runFind),
}

type findCommand struct {
	*call
	tests              []func(name string, e *sfscore.Entry) bool
	minDepth, maxDepth uint64
	path               pathBuffer
}

func runFind(c *call) error {
	f := &findCommand{call: c, maxDepth: math.MaxUint64}
	args := c.args
	if len(args) > 0 && args[0] == "--" {
		args = args[1:]
	}
	for c.args = nil; len(args) > 0 && !strings.HasPrefix(args[0], "-") && args[0] != "!"; args = args[1:] {
		if err := refuseHostPath(args[0]); err != nil {
			return err
		}
		c.args = append(c.args, args[0])
	}
	for len(args) > 0 {
		switch {
		case args[0] == "-print" && len(args) == 1:
			args = nil
			continue
		case valueAfter(c.cmd.words, args[0]) == None:
			return usagef("unknown test %q", args[0])
		case len(args) == 1:
			return usagef("%s needs a value", args[0])
		}
		if err := f.addTest(args[0], args[1]); err != nil {
			return err
		}
		args = args[2:]
	}
	for _, t := range c.trees(c.operandsOr(".")) {
		_, name := splitPath(t.operand)
		f.path = pathBuffer(t.operand)
		f.test(cmp.Or(name, "/"), t.Entry, 0)
		f.search(t.Tree, 1)
	}
	return nil
}

func (f *findCommand) addTest(test, value string) (err error) {
	var pass func(name string, e *sfscore.Entry) bool
	switch test {
	case "-name":
		pass = func(name string, _ *sfscore.Entry) bool { return glob.Match(value, name) }
	case "-iname":
		pass = func(name string, _ *sfscore.Entry) bool {
			return glob.Match(strings.ToLower(value), strings.ToLower(name))
		}
	case "-type":
		if value != "f" && value != "d" {
			return usagef("-type is f or d, not %q", value)
		}
		pass = func(_ string, e *sfscore.Entry) bool { return e.IsDir() == (value == "d") }
	case "-size":
		pass, err = sizeTest(value)
	case "-maxdepth":
		f.maxDepth, err = strconv.ParseUint(value, 10, 64)
	case "-mindepth":
		f.minDepth, err = strconv.ParseUint(value, 10, 64)
	}
	if err != nil {
		return usagef("invalid value %q for %s", value, test)
	}
	if pass != nil {
		f.tests = append(f.tests, pass)
	}
	return nil
}

func sizeTest(value string) (func(string, *sfscore.Entry) bool, error) {
	order := 0
	if rest, ok := strings.CutPrefix(value, "+"); ok {
		order = 1
		value = rest
	} else if rest, ok := strings.CutPrefix(value, "-"); ok {
		order = -1
		value = rest
	}
	suffix := strings.TrimLeft(value, "0123456789")
	n, err := strconv.ParseInt(strings.TrimSuffix(value, suffix), 10, 64)
	unit, unitErr := units.Parse("1" + cmp.Or(suffix, "b"))
	return func(_ string, e *sfscore.Entry) bool { return cmp.Compare((e.Size()+unit-1)/unit, n) == order }, cmp.Or(err, unitErr)
}

func (f *findCommand) test(name string, e *sfscore.Entry, depth uint64) {
	for _, pass := range f.tests {
		if !pass(name, e) {
			return
		}
	}
	if depth >= f.minDepth {
		f.out.printPath(f.path)
		f.out.print("\n")
	}
}

// search tests what is below t, whose children lie at depth.
func (f *findCommand) search(t sfscore.Tree, depth uint64) {
	if depth > f.maxDepth || f.shouldStop() {
		return
	}
	f.reportDamage(t)
	// To print whole paths in byte order, a directory is sorted twice: itself as "name", and its
	// contents as "name/".
	type visit struct {
		key   string
		child *sfscore.Tree
	}
	var visits []visit
	for i := range t.Children {
		child := &t.Children[i]
		visits = append(visits, visit{child.Name(), child})
		if child.IsDir() {
			visits = append(visits, visit{child.Name() + "/", child})
		}
	}
	slices.SortStableFunc(visits, func(a, b visit) int { return strings.Compare(a.key, b.key) })
	for _, next := range visits {
		f.path.withName(next.child.Name(), func() {
			if next.key == next.child.Name() {
				f.test(next.key, next.child.Entry, depth)
			} else {
				f.search(*next.child, depth+1)
			}
		})
	}
}
