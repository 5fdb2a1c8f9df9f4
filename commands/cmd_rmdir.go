package commands

import (
	"path"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var rmdir = Command{
	name: "rmdir", group: changeGroup, summary: "remove empty directories",
	usage: "[-p] DIR...", example: "rmdir /old",
	operands: operands{kind: ImageDir, min: 1, max: many},
	setup: func(f *pflag.FlagSet) runner {
		parents := f.BoolP("parents", "p", false, "then remove each parent that DIR names")
		return func(c *call) error {
			return forEachOperand(c.update, c.args, func(tx *sfscore.Tx, dir string) error {
				remove := tx.Rmdir
				if *parents {
					if top := c.topOfEmptyChain(tx, dir); top != "" {
						dir, remove = top, tx.RemoveAll
					}
				}
				for ; ; remove = tx.Rmdir {
					err := remove(c.path(dir))
					dir, _ = splitPath(dir)
					if dir = strings.TrimRight(dir, "/"); err != nil || !*parents || dir == "" {
						return err
					}
				}
			})
		}
	},
}

// topOfEmptyChain returns the shortest start of dir that holds nothing but the
// rest of it, or "". Removing level by level would take seconds in the deepest tree.
func (c *call) topOfEmptyChain(tx *sfscore.Tx, dir string) string {
	if dir = strings.TrimRight(dir, "/"); dir != path.Clean(dir) {
		return ""
	}
	names := strings.Split(dir, "/")
	top := slices.IndexFunc(names, func(name string) bool { return name != "" && name != ".." })
	if top < 0 {
		return ""
	}
	t, err := treeAt(tx, c.absolute(strings.Join(names[:top+1], "/")))
	for i := top + 1; i < len(names) && err == nil; i++ {
		child := slices.IndexFunc(t.Children, func(child sfscore.Tree) bool { return child.Name() == names[i] })
		if child < 0 {
			return ""
		}
		if len(t.Children) > 1 {
			top = i
		}
		t = t.Children[child]
	}
	if err != nil || !t.IsDir() || len(t.Children) > 0 || t.Damage != nil {
		return ""
	}
	return strings.Join(names[:top+1], "/")
}
