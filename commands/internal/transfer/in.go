package transfer

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// Put copies host files and trees into the image.
func (c *Copy) Put() error {
	if c.Recursive && !slices.Equal(c.Sources, []string{"-"}) {
		return c.putTrees()
	}
	// Each file is copied by itself, so that one failure does not hold back the others.
	var errs []error
	for _, operand := range c.Sources {
		if c.leavesOut(operand) {
			continue
		}
		goOn, err := c.putFile(operand)
		errs = append(errs, err)
		if !goOn || c.Host.Ctx.Err() != nil {
			break
		}
	}
	return errors.Join(errs...)
}

// putFile reports whether it makes sense to go on with other sources. It does not if the target is wrong.
func (c *Copy) putFile(operand string) (goOn bool, err error) {
	node, release, err := c.loadSource(operand)
	if errors.Is(err, sfscore.ErrIsDir) {
		return true, needsRecursive(operand)
	}
	if err != nil {
		return true, err
	}
	defer release()
	if err := c.askInImage(func(*sfscore.Tx) []*sfscore.Node { return []*sfscore.Node{node} }); err != nil {
		return false, err
	}
	err = c.update(func(tx *sfscore.Tx, t target) error {
		goOn = true
		if operand == "-" && t.isDir {
			return paths.Error(t.path, fmt.Errorf("%w; data from stdin has no name, so add a file name to the target", sfscore.ErrIsDir))
		}
		if err := c.claimPath(t.pathFor(node.Name)); err != nil {
			return err
		}
		return c.putOne(tx, t, source{operand, node})
	})
	return goOn, err
}

// loadSource is Load, with a note if the source is the open image.
func (c *Copy) loadSource(operand string) (node *sfscore.Node, release func(), err error) {
	if operand != "-" && c.Host.IsImage(operand) {
		c.Note(operand + " is the open image, so this copies the image into itself; to make a second image, use the host's cp")
	}
	return c.Load(operand)
}

// putOne stores a source, except the files that must be left alone.
func (c *Copy) putOne(tx *sfscore.Tx, t target, s source) error {
	for _, rest := range c.withoutKept(t, []source{s}, existsIn(tx)) {
		if err := t.put(tx, rest.node); err != nil {
			return err
		}
		c.record(t, rest)
	}
	return nil
}

// leavesOut reports whether the filter leaves out a source that is named as an operand.
func (c *Copy) leavesOut(operand string) bool {
	if operand == "-" {
		return false
	}
	name := hostBase(operand)
	if c.Filter.Excludes(filepath.ToSlash(operand)) {
		if paths.MeansContents(name) || !c.Filter.Excludes(name) { // the user may not expect this match, so say so
			c.Note("skipped " + operand + ": --exclude matches its path")
		}
		return true
	}
	mayBeRenamed := len(c.Sources) == 1 && c.Target != "."
	if err := c.Filter.CheckName(name); err != nil && !paths.MeansContents(name) && !mayBeRenamed {
		c.Note("skipped " + paths.ErrorText(paths.Error(operand, err), nil))
		return true
	}
	return false
}

// hostBase returns the last name of a host path, or "" for a root.
func hostBase(path string) string {
	_, name := paths.Split(filepath.ToSlash(path[len(filepath.VolumeName(path)):]))
	return name
}

// putTrees copies files and trees, all or none.
func (c *Copy) putTrees() error {
	var sources []source
	var obstacles []error
	for _, operand := range c.Sources {
		if c.leavesOut(operand) {
			continue
		}
		info, err := os.Stat(operand)
		switch {
		case err != nil:
			obstacles = append(obstacles, err)
		case info.IsDir():
			node, problems := c.Host.ReadTree(operand, c.Filter)
			node.Name = hostBase(operand)
			sources = append(sources, source{operand, node})
			obstacles = append(obstacles, problems...)
		case len(c.Sources) > 1 && c.Host.IsImage(operand):
			obstacles = append(obstacles, paths.Error(operand, host.ErrImageInTree))
		case !info.Mode().IsRegular():
			obstacles = append(obstacles, paths.Error(operand, host.Unstorable(info.Mode())))
		default:
			node, release, err := c.loadSource(operand)
			if err != nil {
				obstacles = append(obstacles, err)
				break
			}
			defer release()
			sources = append(sources, source{operand, node})
		}
	}
	return c.store(sources, obstacles)
}

// Store copies a node that stands for the only source. obstacles is what could not be made a part of it.
func (c *Copy) Store(node *sfscore.Node, obstacles []error) error {
	return c.store([]source{{c.Sources[0], node}}, obstacles)
}

// store copies sources, all or none. If there are obstacles already, it only adds
// the ones that the image has, so that all are named at once.
func (c *Copy) store(sources []source, problems []error) error {
	var obstacles []error
	for _, err := range problems {
		_, unstorable := errors.AsType[host.UnstorableError](err)
		if unstorable && c.Filter.SkipUnstorable || errors.Is(err, host.ErrImageInTree) {
			c.Note("skipped " + paths.ErrorText(err, nil))
		} else {
			obstacles = append(obstacles, err)
		}
	}
	if err := c.askInImage(func(*sfscore.Tx) []*sfscore.Node { return nodesOf(sources) }); err != nil {
		return err
	}
	err := c.update(func(tx *sfscore.Tx, t target) error {
		rest := c.withoutKept(t, sources, existsIn(tx))
		if len(rest) == 0 {
			return nil
		}
		nodes, collisions := c.merge(t, rest)
		obstacles = append(obstacles, collisions...)
		dir, placed, err := t.destination(nodes...)
		switch {
		case err != nil:
			return err
		case len(obstacles) > 0:
			return tx.CanPut(dir, placed...)
		}
		c.record(t, rest...)
		return tx.Put(dir, placed...)
	})
	if errors.Is(err, sfscore.ErrNoSpace) {
		err = errors.Join(err, errors.Join(hiddenFileNotes("", nodesOf(sources))...))
	}
	return c.WithAdvice(errors.Join(append(obstacles, err)...))
}

// WithAdvice adds to an error the flags that would avoid it.
func (c *Copy) WithAdvice(refusal error) error {
	var flags []string
	unstorable, found := errors.AsType[host.UnstorableError](refusal)
	badName := errors.Is(refusal, sfscore.ErrNameTooLong) || errors.Is(refusal, sfscore.ErrInvalid)
	if unstorable.IsLink && !c.HasNoLinks {
		flags = append(flags, "-L follows symbolic links")
	}
	if (found || badName) && !c.Filter.SkipUnstorable {
		flags = append(flags, "--skip-unstorable skips what SFS cannot store")
	}
	if len(flags) == 0 && !errors.Is(refusal, sfscore.ErrNoSpace) {
		return refusal
	}
	flags = append(flags, "--exclude PATTERN skips the files that match")
	return errors.Join(refusal, errors.New("nothing was copied; "+c.FilterHint+strings.Join(flags, ", ")))
}

// hiddenFileNotes points out the directories that are too full and have hidden files.
func hiddenFileNotes(parent string, nodes []*sfscore.Node) (notes []error) {
	for _, n := range nodes {
		if !n.Dir {
			continue
		}
		name := strings.TrimPrefix(parent+"/"+n.Name, "/")
		var hidden []string
		for _, child := range n.Children {
			if strings.HasPrefix(child.Name, ".") {
				hidden = append(hidden, child.Name)
			}
		}
		if len(n.Children) > sfscore.DirSlots && len(hidden) > 0 {
			notes = append(notes, fmt.Errorf("%s: hidden files take %d of its %d entries, such as %s; --exclude '.*' skips all hidden files",
				cmp.Or(name, "."), len(hidden), len(n.Children), hidden[0]))
		}
		notes = append(notes, hiddenFileNotes(n.Name, n.Children)...)
	}
	return notes
}
