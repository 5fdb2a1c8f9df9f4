package commands

import (
	"errors"
	"path"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var mv = Command{
	name: "mv", group: changing, summary: "move or rename",
	usage: "[-n] SOURCE... TARGET", example: "mv /draft /docs/final",
	details:  "No data is copied. A file at TARGET is replaced.",
	operands: operands{kind: ImagePath, min: 2, max: many},
	setup: func(f *pflag.FlagSet) runner {
		keep := overwriteFlags(f)
		return func(c *call) error {
			cwd := c.cwd
			moved := false
			err := c.transferEach(keep, func(tx *sfscore.Tx, t transfer) error {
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
	name: "cp", group: changing, summary: "copy within the image",
	usage: "[-r] [-n] SOURCE... TARGET", example: "cp -r /docs /backup",
	details:  "Each SOURCE is copied wholly or not at all. DIR/. means the contents of DIR.",
	operands: operands{kind: ImagePath, min: 2, max: many},
	setup: func(f *pflag.FlagSet) runner {
		recursive := recursiveFlag(f, "copy directories with all in them")
		f.BoolVarP(recursive, "archive", "a", false, "the same, as there are no attributes to keep")
		keep := overwriteFlags(f)
		return func(c *call) error {
			return c.transferEach(keep, func(tx *sfscore.Tx, t transfer) error {
				switch {
				case t.source.IsDir() && !*recursive:
					return needsRecursive(t.from)
				case t.source.IsDir() && strings.HasPrefix(path.Clean(t.to), join(t.source.Path(), "")):
					return pathError(t.to, errors.New("a directory cannot be copied into itself"))
				}
				node, err := snapshot(tx, t.from)
				if err != nil {
					return err
				}
				_, node.Name = splitPath(t.from)
				if *keep {
					pruneExisting(tx, t.to, node)
				}
				return t.target.put(tx, node)
			})
		}
	},
}

// pruneExisting drops the files below node that exist below path.
func pruneExisting(tx *sfscore.Tx, path string, node *sfscore.Node) {
	node.Children = slices.DeleteFunc(node.Children, func(child *sfscore.Node) bool {
		_, err := tx.Stat(join(path, child.Name))
		if err == nil && child.Dir {
			pruneExisting(tx, join(path, child.Name), child)
		}
		return err == nil && !child.Dir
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

func (c *call) transferEach(keep *bool, do func(*sfscore.Tx, transfer) error) error {
	sources, operand := c.sourcesAndTarget()
	var goal target
	taken := namesTaken{}
	withTarget := func(fn func(*sfscore.Tx) error) error {
		return c.update(func(tx *sfscore.Tx) (err error) {
			if goal, err = imageTarget(tx, c.path(operand), len(sources)); err != nil {
				return err
			}
			return fn(tx)
		})
	}
	return each(withTarget, sources, func(tx *sfscore.Tx, source string) (err error) {
		_, name := splitPath(source)
		t := transfer{from: c.path(source), to: goal.pathFor(name), target: goal}
		if t.source, err = tx.Stat(t.from); err != nil {
			return err
		}
		old, err := tx.Stat(t.to)
		switch merges := err == nil && c.cmd.name == "cp" && old.IsDir() && t.source.IsDir(); {
		case err == nil && *keep && !merges:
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
