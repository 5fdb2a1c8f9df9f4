package commands

import (
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var put = Command{
	name: "put", group: copyGroup, summary: "copy from the host into the image",
	usage: "[-r] HOSTPATH... [TARGET]", example: "put notes.txt /docs",
	details: `With one operand, the target is the current directory. - reads stdin, and DIR/. means the contents of DIR.
		With -r it first lists everything that cannot be stored, and copies either all or nothing. It skips the open image.`,
	operands: operands{kind: HostPath, last: ImagePath, min: 1, max: many},
	setup: func(f *pflag.FlagSet) runner {
		recursive := recursiveFlag(f, "copy directories with all in them")
		return func(c *call) error {
			sources, target := c.sourcesAndTarget()
			return c.copyFromHost(sources, target, copyOptions{recursive: *recursive})
		}
	},
}

func (c *call) copyFromHost(sources []string, target string, opts copyOptions) error {
	copyIn := c.putFiles
	if opts.recursive {
		copyIn = c.putAll
	}
	var done transferStats
	c.fail(c.withProgress(func() error { return copyIn(sources, target, opts, &done) }))
	c.summarize(done, path.Clean(c.absolute(target)))
	return nil
}

// putFiles copies each file by itself, so that one failure does not hold back the others.
func (c *call) putFiles(sources []string, operand string, opts copyOptions, done *transferStats) error {
	var errs []error
	taken := namesTaken{}
	for _, source := range sources {
		node, release, err := c.loadFile(source)
		if errors.Is(err, sfscore.ErrIsDir) {
			err = needsRecursive(source)
		}
		targetIsBad := true // for the other sources too
		kept := false
		if err == nil {
			err = c.update(func(tx *sfscore.Tx) error {
				t, err := imageTarget(tx, c.path(operand), len(sources))
				if err != nil {
					return err
				}
				targetIsBad = false
				if source == "-" && t.isDir {
					return pathError(t.path, fmt.Errorf("%w, and stdin has no name to get there", sfscore.ErrIsDir))
				}
				if err := taken.take(t.pathFor(node.Name)); err != nil {
					return err
				}
				kept = opts.noClobber && existsIn(tx)(t.pathFor(node.Name))
				if kept {
					return nil
				}
				return t.put(tx, node)
			})
			release()
		}
		errs = append(errs, err)
		if err == nil && !kept {
			done.add(node)
		} else if node != nil && targetIsBad || c.ctx.Err() != nil {
			break
		}
	}
	return errors.Join(errs...)
}

// putAll copies files and trees, all or none.
func (c *call) putAll(sources []string, operand string, opts copyOptions, done *transferStats) error {
	if slices.Equal(sources, []string{"-"}) {
		return c.putFiles(sources, operand, opts, done)
	}
	var nodes []*sfscore.Node
	var obstacles []error
	for _, source := range sources {
		info, err := os.Stat(source)
		switch {
		case err != nil:
			obstacles = append(obstacles, err)
		case info.IsDir():
			node, problems := c.host().ReadTree(source)
			_, node.Name = splitPath(filepath.ToSlash(source[len(filepath.VolumeName(source)):]))
			nodes = append(nodes, node)
			obstacles = append(obstacles, problems...)
		case len(sources) > 1 && c.host().IsImage(source):
			obstacles = append(obstacles, pathError(source, host.ErrImageInTree))
		case !info.Mode().IsRegular():
			obstacles = append(obstacles, pathError(source, host.Unstorable(info.Mode())))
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
	obstacles = slices.DeleteFunc(obstacles, func(err error) bool {
		skipped := errors.Is(err, host.ErrImageInTree)
		if skipped {
			c.note("skipped " + errorText(err, nil))
		}
		return skipped
	})
	nodes, err := c.putTrees(operand, len(sources), nodes, obstacles, opts)
	if err == nil {
		done.add(expandContents(nodes)...)
	}
	return err
}
