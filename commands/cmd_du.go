package commands

import (
	"math"
	"strconv"

	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var du = Command{
	name: "du", group: browseGroup, summary: "show how much space files and directories use",
	usage: "[OPTION]... [PATH]...", example: "du -sh /*",
	details:  "Counts whole blocks, and prints the result in KiB. A directory itself uses two blocks. The root directory uses none.",
	operands: operands{kind: ImagePath, max: many},
	access:   readsOnly,
	setup: func(f *pflag.FlagSet) runner {
		d := new(duCommand)
		f.BoolVarP(&d.all, "all", "a", false, "show files too")
		f.BoolVarP(&d.summarize, "summarize", "s", false, "show only the total of each PATH")
		f.UintVarP(&d.maxDepth, "max-depth", "d", math.MaxInt32, "show at most `N` levels")
		f.BoolVarP(&d.human, "human-readable", "h", false, "show sizes such as 1.5K")
		f.BoolVarP(&d.bytes, "bytes", "b", false, "add up file lengths, in bytes")
		f.BoolVarP(&d.total, "total", "c", false, "end with a total")
		f.BoolP("kibibytes", "k", false, "print KiB (the default)")
		return onCopy(d, (*duCommand).run)
	},
}

type duCommand struct {
	*call
	all, summarize, human, bytes, total bool
	maxDepth                            uint
	path                                pathBuffer
}

func (d *duCommand) run(c *call) error {
	d.call = c
	if d.summarize {
		d.maxDepth = 0
	}
	var total int64
	for _, t := range c.trees(c.operandsOr(".")) {
		d.path = pathBuffer(t.operand)
		total += d.add(t.Tree, 0)
	}
	if d.total {
		d.show(total, pathBuffer("total"))
	}
	return nil
}

func (d *duCommand) add(t sfscore.Tree, depth uint) int64 {
	d.reportDamage(t)
	if t.Damage != nil || d.shouldStop() {
		return 0
	}
	size := int64(t.BlockCount()) * sfscore.BlockSize
	if d.bytes {
		size = t.Size()
	}
	for _, child := range t.Children {
		d.path.withName(child.Name(), func() { size += d.add(child, depth+1) })
	}
	if depth <= d.maxDepth && (t.IsDir() || d.all || depth == 0) {
		d.show(size, d.path)
	}
	return size
}

func (d *duCommand) show(size int64, path pathBuffer) {
	switch {
	case d.human:
		d.out.Print(units.Human(size))
	case d.bytes:
		d.out.Print(strconv.FormatInt(size, 10))
	default:
		d.out.Print(strconv.FormatInt((size+1023)/1024, 10))
	}
	d.out.Print("\t")
	d.printPath(path)
	d.out.Print("\n")
}
