package commands

import (
	"errors"
	"path"
	"strings"

	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var mv = Command{
	name: "mv", group: changeGroup, summary: "move or rename",
	usage: "[-n] SOURCE... TARGET", example: "mv /draft /docs/final",
	details:  "No data is copied. A file at TARGET is replaced.",
	operands: operands{kind: ImagePath, min: 2, max: many},
	setup: func(f *pflag.FlagSet) runner {
		keep := overwriteFlags(f)
		return func(c *call) error {
			cwd := c.cwd
			moved := false
			err := c.transferEach(copyOptions{recursive: true, noClobber: *keep}, func(tx *sfscore.Tx, t transfer) error {
				if err := tx.Rename(t.from, t.to); err != nil {
					return err
				}
				// The current directory goes along, as it does in a real shell.
				if rest, inside := strings.CutPrefix(cwd+"/", t.source.Path()+"/"); inside {
					cwd, moved = path.Join(t.to, rest), true
				}
				return nil
			})
			if moved && c.exists(c.ctx, cwd) {
				c.cwd = cwd
			}
			return err
		}
	},
}

var cp = Command{
	name: "cp", group: changeGroup, summary: "copy files and trees",
	usage: "[-r] [-n] SOURCE... TARGET", example: "cp -r /docs /backup",
	details: `Each SOURCE is copied wholly or not at all. DIR/. means the contents of DIR.
		With host: before every SOURCE it works as put does, and with host: before TARGET as get does.`,
	operands: operands{kind: EitherPath, min: 2, max: many},
	setup: func(f *pflag.FlagSet) runner {
		recursive := recursiveFlag(f, "copy directories with all in them")
		f.BoolVarP(recursive, "archive", "a", false, "the same, as there are no attributes to keep")
		keep := overwriteFlags(f)
		return func(c *call) error { return runCp(c, copyOptions{recursive: *recursive, noClobber: *keep}) }
	},
}

func runCp(c *call, opts copyOptions) error {
	sources, target := c.sourcesAndTarget()
	toHost := isOnHost(target)
	hostSources := 0
	for _, source := range sources {
		if isOnHost(source) {
			hostSources++
		}
	}
	switch {
	case hostSources == 0 && !toHost:
		return c.copyWithinImage(opts)
	case hostSources > 0 && toHost:
		return usagef("source and target are both on the host; !cp copies there")
	case hostSources > 0 && hostSources < len(sources):
		return usagef("some sources are on the host and some in the image; copy them with two commands")
	}
	for i, operand := range c.args {
		path, _, err := hostPath(operand)
		if err != nil {
			return err
		}
		c.args[i] = path
	}
	sources, target = c.sourcesAndTarget()
	if toHost {
		return c.copyToHost(sources, target, opts)
	}
	return c.copyFromHost(sources, target, opts)
}

func (c *call) copyWithinImage(opts copyOptions) error {
	return c.transferEach(opts, func(tx *sfscore.Tx, t transfer) error {
		if t.source.IsDir() && strings.HasPrefix(path.Clean(t.to), join(t.source.Path(), "")) {
			return pathError(t.to, errors.New("a directory cannot be copied into itself"))
		}
		node, err := snapshot(tx, t.from)
		if err != nil {
			return err
		}
		_, node.Name = splitPath(t.from)
		if opts.noClobber {
			node.Children = target{t.to, true}.withoutExisting(node.Children, existsIn(tx))
		}
		return t.target.put(tx, node)
	})
}

// overwriteFlags declares -n and -f, and returns whether to keep what exists.
func overwriteFlags(f *pflag.FlagSet) *bool {
	f.BoolP("force", "f", false, "replace without asking, as without it")
	return f.BoolP("no-clobber", "n", false, "leave existing files alone")
}

// A transfer is one source of mv or cp with where it goes.
type transfer struct {
	source   *sfscore.Entry
	from, to string
	target   target
}

func (c *call) transferEach(opts copyOptions, do func(*sfscore.Tx, transfer) error) error {
	sources, operand := c.sourcesAndTarget()
	var destination target
	taken := namesTaken{}
	withTarget := func(fn func(*sfscore.Tx) error) error {
		return c.update(func(tx *sfscore.Tx) (err error) {
			if destination, err = imageTarget(tx, c.path(operand), len(sources)); err != nil {
				return err
			}
			return fn(tx)
		})
	}
	return forEachOperand(withTarget, sources, func(tx *sfscore.Tx, source string) (err error) {
		_, name := splitPath(source)
		t := transfer{from: c.path(source), to: destination.pathFor(name), target: destination}
		if t.source, err = tx.Stat(t.from); err != nil {
			return err
		}
		old, err := tx.Stat(t.to)
		// cp -n still enters a directory, and still fails to put one over a file.
		copiesTree := c.cmd.name == "cp" && t.source.IsDir()
		switch {
		case t.source.IsDir() && !opts.recursive:
			return needsRecursive(t.from)
		case err == nil && opts.noClobber && !copiesTree:
			return nil
		case err == nil && old.Path() == t.source.Path():
			return pathError(t.to, errors.New("source and target are the same file"))
		case !t.source.IsDir():
			if err := taken.take(t.to); err != nil {
				return err
			}
		}
		return do(tx, t)
	})
}
