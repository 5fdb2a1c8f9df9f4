package commands

import (
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var put = Command{
	name: "put", group: copyGroup, summary: "copy from the host into the image",
	usage: "[OPTION]... HOSTPATH... [TARGET]", example: "put notes.txt /docs",
	details: `With one operand, the target is the current directory. - reads stdin, and DIR/. means the contents of DIR.
		With -r it first lists everything that cannot be stored, and copies either all or nothing. It skips the open image.`,
	operands: operands{kind: HostPath, last: ImagePath, min: 1, max: many},
	setup: func(f *pflag.FlagSet) runner {
		opts := new(copyOptions)
		recursiveFlag(f, &opts.recursive, "copy directories with all in them")
		f.BoolVarP(&opts.filter.FollowLinks, "dereference", "L", false, "with -r, copy what symbolic links lead to")
		opts.filterFlags(f)
		opts.copyFlags(f)
		return func(c *call) error {
			sources, target := c.sourcesAndTarget()
			return c.copyFromHost(sources, target, opts)
		}
	},
}

func (c *call) copyFromHost(sources []string, target string, opts *copyOptions) error {
	copyIn := c.putFiles
	if opts.recursive {
		copyIn = c.putAll
	}
	var done transferStats
	c.fail(c.withProgress(opts, func() error { return copyIn(sources, target, opts, &done) }))
	c.summarize(done, path.Clean(c.absolute(target)))
	return nil
}

// putFiles copies each file by itself, so that one failure does not hold back the others.
func (c *call) putFiles(sources []string, operand string, opts *copyOptions, done *transferStats) error {
	var errs []error
	taken := namesTaken{}
	for _, source := range sources {
		if c.leavesOut(source, opts) {
			continue
		}
		node, release, err := c.loadFile(source)
		if errors.Is(err, sfscore.ErrIsDir) {
			err = needsRecursive(source)
		}
		if err != nil {
			errs = append(errs, err)
			if c.ctx.Err() != nil {
				break
			}
			continue
		}
		targetIsBad := true // for the other sources too
		copied := false
		err = c.askToReplaceInImage(opts, operand, len(sources), func(*sfscore.Tx) []*sfscore.Node { return []*sfscore.Node{node} })
		if err == nil {
			err = c.update(func(tx *sfscore.Tx) error {
				t, err := imageTarget(tx, c.path(operand), len(sources))
				if err != nil {
					return err
				}
				targetIsBad = false
				if source == "-" && t.isDir {
					return paths.Error(t.path, fmt.Errorf("%w, and stdin has no name to get there", sfscore.ErrIsDir))
				}
				if err := taken.take(t.pathFor(node.Name)); err != nil {
					return err
				}
				copied = len(opts.withoutKept(t, []*sfscore.Node{node}, existsIn(tx))) > 0
				if !copied {
					return nil
				}
				c.logCopy(opts, source, target{operand, t.isDir}.pathFor(node.Name), node)
				return t.put(tx, node)
			})
		}
		release()
		errs = append(errs, err)
		if err == nil && copied {
			done.add(node)
		}
		if targetIsBad || c.ctx.Err() != nil {
			break
		}
	}
	return errors.Join(errs...)
}

// leavesOut reports whether the filter leaves out a source that is named as an operand.
func (c *call) leavesOut(source string, opts *copyOptions) bool {
	name := hostBase(source)
	if source != "-" && opts.filter.Excludes(filepath.ToSlash(source)) {
		if paths.MeansContents(name) || !opts.filter.Excludes(name) { // which would come as a surprise
			c.note("skipped " + source + ": --exclude matches its path")
		}
		return true
	}
	if paths.MeansContents(name) || source == "-" {
		return false
	}
	// A single source may get another name.
	if err := opts.filter.CheckName(name); err != nil && len(c.args) != 2 {
		c.note("skipped " + paths.ErrorText(paths.Error(source, err), nil))
		return true
	}
	return false
}

// hostBase returns the last name of a host path, or "" for a root.
func hostBase(path string) string {
	_, name := paths.Split(filepath.ToSlash(path[len(filepath.VolumeName(path)):]))
	return name
}

// putAll copies files and trees, all or none.
func (c *call) putAll(sources []string, operand string, opts *copyOptions, done *transferStats) error {
	if slices.Equal(sources, []string{"-"}) {
		return c.putFiles(sources, operand, opts, done)
	}
	var nodes []*sfscore.Node
	var obstacles []error
	sourceOf := map[string]string{} // by the nodes' names
	for _, source := range sources {
		if c.leavesOut(source, opts) {
			continue
		}
		sourceOf[hostBase(source)] = source
		info, err := os.Stat(source)
		switch {
		case err != nil:
			obstacles = append(obstacles, err)
		case info.IsDir():
			node, problems := c.host().ReadTree(source, opts.filter)
			node.Name = hostBase(source)
			nodes = append(nodes, node)
			obstacles = append(obstacles, problems...)
		case len(sources) > 1 && c.host().IsImage(source):
			obstacles = append(obstacles, paths.Error(source, host.ErrImageInTree))
		case !info.Mode().IsRegular():
			obstacles = append(obstacles, paths.Error(source, host.Unstorable(info.Mode())))
		default:
			node, release, err := c.loadFile(source)
			if err != nil {
				obstacles = append(obstacles, err)
				break
			}
			defer release()
			nodes = append(nodes, node)
		}
	}
	intoDir := opts.verbose && c.isDirectory(operand)
	nodes, err := c.putTrees(operand, len(sources), nodes, obstacles, opts)
	if err != nil {
		return err
	}
	done.add(expandContents(nodes)...)
	for _, n := range nodes {
		c.logCopy(opts, sourceOf[n.Name], target{operand, intoDir}.pathFor(n.Name), n)
	}
	return nil
}

func (c *call) isDirectory(operand string) (isDir bool) {
	_ = c.view(func(tx *sfscore.Tx) error {
		e, err := tx.Stat(c.path(operand))
		isDir = err == nil && e.IsDir()
		return nil
	})
	return isDir
}
