// Package transfer copies and moves files and trees: into an image, out of it, and within it.
//
// All of these follow the rules of cp. If the target is a directory, the sources go into it. Otherwise there must
// be one source, and it gets the target's name. Directories with the same name merge. If two source files would
// get the same name, the second is refused. The exception is in trees that merge in the image: there the second
// file replaces the first, so that one tree can be copied over another.
package transfer

import (
	"errors"
	"io"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// Options are the flags of the copying commands.
type Options struct {
	Recursive, Verbose, NoClobber bool
	Filter                        host.Filter
	// FilterHint introduces the filter's flags in advice, where the command does not have them itself.
	FilterHint string
	// HasNoLinks says that the sources cannot be reached through links, as in an archive.
	HasNoLinks bool
}

// A Copy is one run of a copying command.
type Copy struct {
	Options
	Sources []string
	Target  string // as the user wrote it, like the sources

	Image *sfscore.Image
	Host  *host.Job
	// Path returns an operand as an absolute path of the image.
	Path func(operand string) string
	// Load returns a host file, or stdin for -, and a function to call when that has been read.
	Load func(source string) (node *sfscore.Node, release func(), err error)
	// Device returns the contents of the device that an operand names, or nil.
	Device func(operand string) io.ReadCloser
	// Replace asks whether to replace a file. It is nil if nobody is to be asked.
	Replace func(path string) (yes bool, err error)
	Note    func(text string)

	// Log has the lines of -v, for the changes that are certain.
	Log  []string
	Done Stats

	toHost   bool
	declined map[string]bool // the paths that the user was asked about, and wants to keep
	taken    map[string]bool // the paths that files were copied to
}

// A source is an operand with what it names. The node has the operand's last name.
type source struct {
	operand string
	node    *sfscore.Node
}

func (c *Copy) view(fn func(*sfscore.Tx) error) error { return c.Image.View(c.Host.Ctx, fn) }

// update runs a transaction on the target. If it fails, what it has logged and counted is forgotten.
func (c *Copy) update(fn func(*sfscore.Tx, target) error) error {
	log, done := c.Log, c.Done
	err := c.Image.Update(c.Host.Ctx, func(tx *sfscore.Tx) error {
		t, err := imageTarget(tx, c.Path(c.Target), len(c.Sources))
		if err != nil {
			return err
		}
		return fn(tx, t)
	})
	if err != nil {
		c.Log, c.Done = log, done
	}
	return err
}

// claimPath reserves a target path for a file, unless an earlier source was copied there.
func (c *Copy) claimPath(path string) error {
	if c.taken[path] {
		return paths.Error(path, errNameTaken)
	}
	if c.taken == nil {
		c.taken = map[string]bool{}
	}
	c.taken[path] = true
	return nil
}

// mustKeep reports whether the existing file at path must not be replaced.
func (c *Copy) mustKeep(path string) bool { return c.NoClobber || c.declined[path] }

// withoutKept returns sources without the files that would replace one that must be left alone.
func (c *Copy) withoutKept(t target, sources []source, exists fileTest) (rest []source) {
	if !c.NoClobber && len(c.declined) == 0 {
		return sources
	}
	for _, s := range sources {
		for _, node := range t.without([]*sfscore.Node{s.node}, exists, c.mustKeep) {
			rest = append(rest, source{s.operand, node})
		}
	}
	return rest
}

// merge returns the nodes to store at a target, and an error for each source that collides with an earlier one.
func (c *Copy) merge(t target, sources []source) (nodes []*sfscore.Node, collisions []error) {
	if !t.isDir {
		return nodesOf(sources), nil
	}
	for _, s := range sources {
		if !s.node.Dir {
			if err := c.claimPath(t.pathFor(s.node.Name)); err != nil {
				collisions = append(collisions, err)
				continue
			}
		}
		nodes = append(nodes, expandContents([]*sfscore.Node{s.node})...)
	}
	if len(sources) == 1 {
		return nodes, collisions
	}
	return c.mergeNames(t.path, nodes, &collisions), collisions
}

// mergeNames joins the nodes that have one name, as copying one after the other into dir would.
func (c *Copy) mergeNames(dir string, nodes []*sfscore.Node, collisions *[]error) (merged []*sfscore.Node) {
	index := map[string]int{}
	var joined []int // the directories that have gained children
	for _, n := range nodes {
		i, seen := index[n.Name]
		switch {
		case !seen:
			index[n.Name] = len(merged)
			merged = append(merged, n)
		case n.Dir != merged[i].Dir, !n.Dir && c.toHost && !c.NoClobber:
			*collisions = append(*collisions, paths.Error(paths.Join(dir, n.Name), errNameTaken))
		case n.Dir:
			merged[i] = &sfscore.Node{Name: n.Name, Dir: true, Children: slices.Concat(merged[i].Children, n.Children)}
			joined = append(joined, i)
		case !c.NoClobber:
			c.Note(paths.Join(dir, n.Name) + " is in several sources; the file from the later source replaces the earlier one")
			merged[i] = n
		}
	}
	slices.Sort(joined)
	for _, i := range slices.Compact(joined) {
		merged[i].Children = c.mergeNames(paths.Join(dir, merged[i].Name), merged[i].Children, collisions)
	}
	return merged
}

func nodesOf(sources []source) []*sfscore.Node {
	return slices.Collect(output.Map(sources, func(s source) *sfscore.Node { return s.node }))
}

// ask asks about each of the paths that would be replaced. The image must not be locked.
func (c *Copy) ask(replaced func() []string) error {
	if c.Replace == nil {
		return nil
	}
	if c.declined == nil {
		c.declined = map[string]bool{}
	}
	for _, path := range replaced() {
		yes, err := c.Replace(path)
		if err != nil {
			return err
		}
		c.declined[path] = !yes
	}
	return nil
}

// askInImage is ask for the nodes that are to go to a target in the image.
// Any error of looking them up comes again when they are copied.
func (c *Copy) askInImage(nodes func(*sfscore.Tx) []*sfscore.Node) error {
	return c.ask(func() (replaced []string) {
		_ = c.view(func(tx *sfscore.Tx) error {
			t, err := imageTarget(tx, c.Path(c.Target), len(c.Sources))
			if err == nil {
				replaced = t.replacedBy(nodes(tx), existsIn(tx))
			}
			return err
		})
		return replaced
	})
}

// record counts and logs sources that have been copied.
func (c *Copy) record(t target, sources ...source) {
	shown := target{c.Target, t.isDir}
	for _, s := range sources {
		if t.isDir {
			c.Done.add(expandContents([]*sfscore.Node{s.node})...)
		} else {
			c.Done.add(s.node)
		}
		if c.Verbose {
			c.logTree(s.operand, shown.pathFor(s.node.Name), s.node)
		}
	}
}

func (c *Copy) logTree(from, to string, node *sfscore.Node) {
	c.Log = append(c.Log, output.Quoted(from)+" -> "+output.Quoted(to))
	for _, child := range node.Children {
		c.logTree(paths.Join(from, child.Name), paths.Join(to, child.Name), child)
	}
}

// Snapshot copies what is valid of the tree at path. It can return both a node and the damage.
func Snapshot(tx *sfscore.Tx, path string) (*sfscore.Node, error) {
	e, err := tx.Stat(path)
	if err != nil {
		return nil, err
	}
	node, skipped, err := tx.Snapshot(e)
	return node, errors.Join(err, joinDamage(skipped))
}

func joinDamage(damage []*sfscore.DamageError) error {
	errs := make([]error, len(damage))
	for i, d := range damage {
		errs[i] = d
	}
	return errors.Join(errs...)
}
