package commands

import (
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var tree = Command{
	name: "tree", group: browseGroup, summary: "draw a directory and everything below it",
	usage: "[OPTION]... [DIR]...", example: "tree -L 2 /",
	operands: operands{kind: ImageDir, max: many},
	access:   readsOnly,
	advice:   advice.Traits{Unsupported: []advice.UnsupportedFlags{{Flags: "-h -s --du", Reason: "du -ah shows sizes"}}},
	setup: func(f *pflag.FlagSet) runner {
		d := new(treeCommand)
		f.BoolVarP(&d.all, "all", "a", false, "show names that start with a dot")
		f.BoolVarP(&d.dirsOnly, "dirs-only", "d", false, "show directories only")
		f.UintVarP(&d.levels, "level", "L", 0, "go at most `N` levels down")
		return onCopy(d, (*treeCommand).run)
	},
}

type treeCommand struct {
	*call
	all, dirsOnly bool
	levels        uint

	margin      []byte
	dirs, files int
}

func (d *treeCommand) run(c *call) error {
	d.call = c
	trees := c.trees(c.operandsOr("."))
	for _, t := range trees {
		c.out.Print(c.out.EntryName(t.operand, t.IsDir()), "\n")
		if !t.IsDir() {
			d.files++
		}
		d.draw(t.Tree, 1)
	}
	if len(trees) > 0 {
		c.out.Print("\n", units.Count(d.dirs, "directory"), ", ", units.Count(d.files, "file"), "\n")
	}
	return nil
}

func (d *treeCommand) draw(t sfscore.Tree, level uint) {
	if d.levels > 0 && level > d.levels || d.shouldStop() {
		return
	}
	d.reportDamage(t)
	children := slices.DeleteFunc(t.Children, func(child sfscore.Tree) bool {
		return !d.all && child.Name()[0] == '.' || d.dirsOnly && !child.IsDir()
	})
	margin := len(d.margin)
	for i, child := range children {
		branch := "├── "
		below := "│   "
		if i == len(children)-1 {
			branch = "└── "
			below = "    "
		}
		_, _ = d.out.Write(d.margin[:margin])
		d.out.Print(branch, d.out.EntryName(child.Name(), child.IsDir()), "\n")
		if !child.IsDir() {
			d.files++
			continue
		}
		d.dirs++
		d.margin = append(d.margin[:margin], below...)
		d.draw(child, level+1)
	}
	d.margin = d.margin[:margin]
}
