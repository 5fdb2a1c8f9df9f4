package commands

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/sfsh-dev/sfsh/commands/internal/glob"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/sfscore"
)

var find = Command{
	name: "find", group: browseGroup, summary: "search for files and directories",
	usage: "[PATH]... [TEST]...", example: "find / -name '*.txt' -size +1k",
	details:  "Looks at each PATH and everything below it. Prints the paths that pass every TEST, in sorted order.",
	operands: operands{kind: ImagePath, max: many},
	ownOptions: []Option{
		{Name: "-name", Value: Text, placeholder: "PATTERN", help: "the name matches PATTERN"},
		{Name: "-iname", Value: Text, placeholder: "PATTERN", help: "like -name, but ignore case"},
		{Name: "-type", Value: Text, Choices: []string{"d", "f"}, placeholder: "f|d", help: "it is a file (f) or a directory (d)"},
		{Name: "-size", Value: Text, placeholder: "[+-]N[c|k|M]", help: "the size is more than (+), less than (-) or exactly N blocks; with c, k or M, N counts bytes, KiB or MiB; sizes are rounded up"},
		{Name: "-maxdepth", Value: Text, placeholder: "N", help: "go at most N levels down"},
		{Name: "-mindepth", Value: Text, placeholder: "N", help: "print only paths that are at least N levels down"},
		{Name: "-empty", help: "it is an empty file or directory"},
		{Name: "-delete", help: "remove the paths instead of printing them; -delete must come last"},
	},
	access: readsOnly, writingOptions: []string{"-delete"},
	advice: advice.Traits{Unsupported: []advice.UnsupportedFlags{
		{Flags: "-mtime -mmin -atime -amin -ctime -cmin -newer", Reason: advice.NoTimes},
		{Flags: "-perm -user -group -executable -writable", Reason: advice.NoOwners},
		{Flags: "-exec -execdir -ok -print0", Reason: "use -delete to remove what find finds, or grep -r to search in files"},
		{Flags: "-o -or -not ! -path -regex", Reason: "to filter the paths further, use find ... | grep ..."},
	}},
	setup: noFlags(runFind),
}

type findCommand struct {
	*call
	tests              []func(name string, e *sfscore.Entry) bool
	minDepth, maxDepth uint64
	empty, deleting    bool
	path               pathBuffer
}

func runFind(c *call) error {
	f := &findCommand{call: c, maxDepth: math.MaxUint64}
	args := c.args
	if len(args) > 0 && args[0] == "--" {
		args = args[1:]
	}
	c.args = nil
	for len(args) > 0 && !strings.HasPrefix(args[0], "-") && args[0] != "!" {
		if err := refuseHostPath(args[0]); err != nil {
			return err
		}
		c.args = append(c.args, args[0])
		c.resolveTilde(len(c.args) - 1)
		args = args[1:]
	}
	for len(args) > 0 {
		switch {
		case args[0] == "-print" && len(args) == 1:
			args = nil
			continue
		case args[0] == "-delete" && len(args) > 1:
			return usagef("-delete must come last, after the tests that say what to remove")
		case args[0] == "-delete", args[0] == "-empty":
			f.deleting = f.deleting || args[0] == "-delete"
			f.empty = f.empty || args[0] == "-empty"
			args = args[1:]
			continue
		case valueAfter(c.cmd.ownOptions, args[0]) == None:
			names := slices.Collect(output.Map(c.cmd.Options(), func(o Option) string { return o.Name }))
			return c.cmd.flagError(unknownFlagError{args[0], advice.NearestFlag(names, args[0])})
		case len(args) == 1:
			return usagef("%s needs a value", args[0])
		}
		if err := f.addTest(args[0], args[1]); err != nil {
			return err
		}
		args = args[2:]
	}
	if f.deleting {
		return forEachOperand(c.update, c.operandsOr("."), f.deleteAt)
	}
	for _, t := range c.trees(c.operandsOr(".")) {
		_, name := paths.Split(t.operand)
		f.path = pathBuffer(t.operand)
		f.printIfPasses(cmp.Or(name, "/"), t.Tree, 0)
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
	test := func(_ string, e *sfscore.Entry) bool {
		roundedUp := (e.Size() + unit - 1) / unit
		return cmp.Compare(roundedUp, n) == order
	}
	return test, cmp.Or(err, unitErr)
}

// passes reports whether an entry passes every test. children is how many entries it has.
func (f *findCommand) passes(name string, t sfscore.Tree, children int, depth uint64) bool {
	for _, pass := range f.tests {
		if !pass(name, t.Entry) {
			return false
		}
	}
	isEmpty := t.Size() == 0 && children == 0 && t.Damage == nil
	return depth >= f.minDepth && (isEmpty || !f.empty)
}

func (f *findCommand) printIfPasses(name string, t sfscore.Tree, depth uint64) {
	if f.passes(name, t, len(t.Children), depth) {
		f.printPath(f.path)
		f.out.Print("\n")
	}
}

func (f *findCommand) deleteAt(tx *sfscore.Tx, operand string) error {
	t, err := treeAt(tx, f.call.path(operand))
	if err != nil {
		return err
	}
	_, name := paths.Split(operand)
	var errs []error
	f.delete(tx, name, t, 0, &errs)
	return errors.Join(errs...)
}

// delete removes the entries of a tree that pass the tests, children first. It reports whether the tree's top was removed.
func (f *findCommand) delete(tx *sfscore.Tx, name string, t sfscore.Tree, depth uint64, errs *[]error) bool {
	left := len(t.Children)
	for _, child := range t.Children {
		if depth < f.maxDepth && f.delete(tx, child.Name(), child, depth+1, errs) {
			left--
		}
	}
	// The root, . and .. stay, as they do in GNU find.
	mustStay := depth == 0 && paths.MeansContents(name)
	if mustStay || !f.passes(name, t, left, depth) {
		return false
	}
	err := removeEntry(tx, t.Entry)
	if err != nil {
		*errs = append(*errs, err)
	}
	return err == nil
}

// removeEntry removes a file or an empty directory.
func removeEntry(tx *sfscore.Tx, e *sfscore.Entry) error {
	if e.IsDir() {
		return tx.RmdirEntry(e)
	}
	if found, err := tx.Stat(e.Path()); err != nil || found.Offset() != e.Offset() {
		return paths.Error(e.Path(), errors.New("its name is damaged, so no path leads to it; see fsck"))
	}
	return tx.Remove(e.Path())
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
				f.printIfPasses(next.key, *next.child, depth)
			} else {
				f.search(*next.child, depth+1)
			}
		})
	}
}
