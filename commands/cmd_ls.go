package commands

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/commands/screen"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var ls = Command{
	name: "ls", group: browseGroup, summary: "list directories",
	usage: "[OPTION]... [PATH]...", example: "ls -lh /docs",
	details:  "ls -l shows the type (d for a directory, - for a file), the first block, the size and the name. SFS stores no times, owners or permissions.",
	operands: operands{kind: ImagePath, max: many},
	access:   readsOnly,
	advice: advice.Traits{Unsupported: []advice.UnsupportedFlags{
		{Flags: "-t -u -c --time --full-time --time-style", Reason: advice.NoTimes + "; -S sorts by size"},
		{Flags: "-g -o -n -G --author", Reason: advice.NoOwners},
		{Flags: "-i --inode -s", Reason: "SFS has no inodes; -l shows the first block, and du shows the space in use"},
	}},
	setup: setupLs,
}

func setupLs(f *pflag.FlagSet) runner {
	l := new(lsCommand)
	f.BoolVarP(&l.long, "long", "l", false, "show type, first block and size")
	f.BoolVarP(&l.all, "all", "a", false, "like -A, and also show . and ..")
	f.BoolVarP(&l.almostAll, "almost-all", "A", false, "show names that start with a dot")
	f.BoolVarP(&l.human, "human-readable", "h", false, "with -l, show sizes such as 1.5K")
	f.BoolVarP(&l.onePerLine, "one-per-line", "1", false, "print one name per line, also on a terminal")
	f.BoolVarP(&l.directoryItself, "directory", "d", false, "list a directory itself, not its contents")
	f.BoolVarP(&l.recursive, "recursive", "R", false, "list subdirectories too")
	f.BoolVarP(&l.classify, "classify", "F", false, "put a slash after directories")
	f.BoolVarP(&l.bySize, "by-size", "S", false, "sort by size, largest first")
	f.BoolVarP(&l.reverse, "reverse", "r", false, "reverse the order")
	f.BoolVar(&l.json, "json", false, "print JSON")
	applyColor := colorFlag(f)
	return func(c *call) error {
		applyColor(c)
		return onCopy(l, (*lsCommand).run)(c)
	}
}

type lsCommand struct {
	*call
	long, all, almostAll, human, onePerLine, directoryItself, recursive, classify, bySize, reverse, json bool

	headings bool // print each directory's path above its entries
	started  bool // something has been printed, so the next heading needs an empty line
	path     pathBuffer
	yield    func(entryJSON) bool
}

// An lsItem is an entry under the name that ls shows.
type lsItem struct {
	sfscore.Tree
	name   string
	parent *sfscore.Entry // the entry to show as ".."; nil for the items "." and ".." themselves
}

func (l *lsCommand) run(c *call) error {
	l.call = c
	l.headings = len(c.args) > 1 || l.recursive
	var files, dirs []lsItem
	c.fail(forEachOperand(c.view, c.operandsOr("."), func(tx *sfscore.Tx, operand string) error {
		item, err := l.read(tx, operand)
		switch {
		case err != nil:
		case item.IsDir() && !l.directoryItself:
			dirs = append(dirs, item)
		default:
			files = append(files, item)
		}
		return err
	}))
	list := func(yield func(entryJSON) bool) {
		l.yield = yield
		l.show(l.sorted(files))
		for _, dir := range l.sorted(dirs) {
			l.path = pathBuffer(dir.name)
			l.showDirectory(dir)
		}
	}
	if l.json {
		printJSONList(c, list)
		c.out.Print("\n")
	} else {
		list(nil)
	}
	return nil
}

func (l *lsCommand) read(tx *sfscore.Tx, operand string) (item lsItem, err error) {
	path := l.call.path(operand)
	item.name = operand
	item.Entry, err = tx.Stat(path)
	if err != nil || l.directoryItself || !item.IsDir() {
		return item, err
	}
	if l.all {
		if item.parent, err = tx.Stat(paths.Join(path, "..")); err != nil {
			return item, err
		}
	}
	if l.recursive {
		item.Tree, err = tx.Tree(item.Entry)
		return item, err
	}
	entries, err := tx.ReadDir(path)
	for _, e := range entries {
		item.Children = append(item.Children, sfscore.Tree{Entry: e})
	}
	return item, err
}

// sorted sorts items in place, and returns them.
func (l *lsCommand) sorted(items []lsItem) []lsItem {
	slices.SortStableFunc(items, func(a, b lsItem) int {
		if l.bySize && a.Size() != b.Size() {
			return cmp.Compare(b.Size(), a.Size())
		}
		return strings.Compare(a.name, b.name)
	})
	if l.reverse {
		slices.Reverse(items)
	}
	return items
}

func (l *lsCommand) showDirectory(dir lsItem) {
	l.reportDamage(dir.Tree)
	if dir.Damage != nil || l.shouldStop() {
		return
	}
	if l.headings && !l.json {
		if l.started {
			l.out.Print("\n")
		}
		l.printPath(l.path)
		l.out.Print(":\n")
		l.started = true
	}
	items := make([]lsItem, 0, len(dir.Children))
	if l.all && !l.json {
		items = append(items, lsItem{Tree: dir.Tree, name: "."}, lsItem{Tree: sfscore.Tree{Entry: dir.parent}, name: ".."})
	}
	for _, child := range dir.Children {
		if l.all || l.almostAll || child.Name()[0] != '.' {
			items = append(items, lsItem{child, child.Name(), dir.Entry})
		}
	}
	l.show(l.sorted(items))
	for _, item := range items {
		isDots := item.parent == nil
		if l.recursive && item.IsDir() && !isDots {
			l.path.withName(item.name, func() { l.showDirectory(item) })
		}
	}
}

func (l *lsCommand) show(items []lsItem) {
	l.started = l.started || len(items) > 0
	if l.json {
		for _, item := range items {
			if l.yield != nil && !l.yield(newEntryJSON(item.Entry)) {
				l.yield = nil
			}
		}
		return
	}
	names := make([]string, len(items))
	sizes := make([]string, len(items))
	width := 0
	for i, item := range items {
		names[i] = l.label(item)
		sizes[i] = strconv.FormatInt(item.Size(), 10)
		if l.human {
			sizes[i] = units.Human(item.Size())
		}
		width = max(width, len(sizes[i]))
	}
	if l.out.Terminal && !l.long && !l.onePerLine {
		columns, _ := l.out.Size()
		l.out.Print(screen.Columns(names, columns))
		return
	}
	for i, item := range items {
		if l.long {
			l.out.Printf("%c %s %*s ", item.Mode().String()[0], firstBlock(item.Entry), width, sizes[i])
		}
		l.out.Print(names[i], "\n")
	}
}

func (l *lsCommand) label(item lsItem) string {
	name := item.name
	if l.out.Terminal {
		name = output.Quote(name)
	}
	name = l.out.EntryName(name, item.IsDir())
	if l.classify && item.IsDir() {
		name += "/"
	}
	return name
}

func firstBlock(e *sfscore.Entry) string {
	if isRoot(e) {
		return "root"
	}
	return e.FirstBlock().String()
}
