package commands

import (
	"fmt"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

// copyOptions are the flags that cp, mv, put, get and import share.
type copyOptions struct {
	recursive bool
	verbose   bool
	noClobber bool
	ask       bool
	filter    host.Filter

	declined map[string]bool // the paths that the user was asked about, and wants to keep
}

// copyFlags declares -v, -i and -n.
func (o *copyOptions) copyFlags(f *pflag.FlagSet) {
	f.BoolVarP(&o.verbose, "verbose", "v", false, "print each source and its target")
	f.BoolVarP(&o.ask, "interactive", "i", false, "ask before replacing a file; at the prompt only")
	f.BoolVarP(&o.noClobber, "no-clobber", "n", false, "leave existing files alone")
}

// forceFlag declares -f, which undoes an earlier -i.
func (o *copyOptions) forceFlag(f *pflag.FlagSet) {
	f.BoolFuncP("force", "f", "replace without asking (the default)", func(string) error {
		o.ask = false
		return nil
	})
}

func (o *copyOptions) filterFlags(f *pflag.FlagSet) {
	f.Func("exclude", "leave out each path that has a part like `PATTERN`, as in tar: * matches / too, and ./a only a path that is written so. Unlike in tar, '.*' does not match a leading ./ or ../. Can be repeated", func(pattern string) error {
		o.filter.Exclude = append(o.filter.Exclude, pattern)
		return nil
	})
	f.BoolVar(&o.filter.SkipUnstorable, "skip-unstorable", false, "leave out links, special files and names that SFS cannot store, and list them")
}

// keeps reports whether the existing file at path must be left alone.
func (o *copyOptions) keeps(path string) bool { return o.noClobber || o.declined[path] }

// A fileTest says something about the file at a path.
type fileTest func(path string) bool

func existsIn(tx *sfscore.Tx) fileTest {
	return func(path string) bool {
		_, err := tx.Stat(path)
		return err == nil
	}
}

// withoutKept returns nodes without the files that would replace one that must be left alone.
func (o *copyOptions) withoutKept(t target, nodes []*sfscore.Node, exists fileTest) []*sfscore.Node {
	if !o.noClobber && len(o.declined) == 0 {
		return nodes
	}
	return t.without(nodes, exists, o.keeps)
}

// without returns a copy of nodes. It lacks each file whose path at the target exists and passes the test drop.
func (t target) without(nodes []*sfscore.Node, exists, drop fileTest) (rest []*sfscore.Node) {
	for _, n := range nodes {
		path := t.pathFor(n.Name)
		switch {
		case !exists(path):
			rest = append(rest, n)
		case n.Dir:
			rest = append(rest, &sfscore.Node{Name: n.Name, Dir: true, Children: target{path, true}.without(n.Children, exists, drop)})
		case !drop(path):
			rest = append(rest, n)
		}
	}
	return rest
}

// replacedBy returns the paths at the target that the files in nodes would replace.
func (t target) replacedBy(nodes []*sfscore.Node, exists fileTest) (paths []string) {
	t.without(nodes, exists, func(path string) bool {
		paths = append(paths, path)
		return true
	})
	return paths
}

// askToReplace asks about each path that replaced returns, if -i is given. The image must not be locked.
func (c *call) askToReplace(o *copyOptions, replaced func() []string) error {
	if !o.ask || o.noClobber {
		return nil
	}
	if err := c.checkCanAsk(); err != nil {
		return err
	}
	if o.declined == nil {
		o.declined = map[string]bool{}
	}
	for _, path := range replaced() {
		yes, err := c.confirm(fmt.Sprintf("%s: replace %s?", c.cmd.name, output.Quoted(path)))
		if err != nil {
			return err
		}
		o.declined[path] = !yes
	}
	return nil
}

// askToReplaceInImage is askToReplace for the nodes that are to go to an operand in the image.
// Any error of looking them up comes again when they are copied.
func (c *call) askToReplaceInImage(o *copyOptions, operand string, sources int, nodes func(*sfscore.Tx) []*sfscore.Node) error {
	return c.askToReplace(o, func() (paths []string) {
		_ = c.view(func(tx *sfscore.Tx) error {
			t, err := imageTarget(tx, c.path(operand), sources)
			if err == nil {
				paths = t.replacedBy(nodes(tx), existsIn(tx))
			}
			return err
		})
		return paths
	})
}

func (c *call) checkCanAsk() error {
	if c.confirm == nil {
		return usagef("-i asks questions, so it works at the prompt only")
	}
	return nil
}

// logCopy notes for -v that node, with all below it, went from one path to another.
func (c *call) logCopy(o *copyOptions, from, to string, node *sfscore.Node) {
	if !o.verbose {
		return
	}
	c.logChange(output.Quoted(from) + " -> " + output.Quoted(to))
	for _, child := range node.Children {
		c.logCopy(o, paths.Join(from, child.Name), paths.Join(to, child.Name), child)
	}
}
