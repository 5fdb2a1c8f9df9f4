package commands

import (
	"errors"
	"fmt"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/pattern"
	"github.com/sfsh-dev/sfsh/commands/internal/transfer"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var grep = Command{
	name: "grep", group: readGroup, summary: "search files for lines that match",
	usage: "[OPTION]... PATTERN [PATH]...", example: "grep -rn include /src",
	details: `PATTERN is a POSIX basic regular expression, or an extended one with -E.
		The exit status is 0 if grep selects a line, 1 if it selects none, and 2 after an error.

		The GNU extensions \|, \+, \?, \w, \s, \b, \< and \> work. Back-references such as \1 do not.
		As with LC_ALL=C, each byte counts as one character, and only ASCII letters count as letters.`,
	operands: operands{kind: ImagePath, first: Text, firstFlag: "regexp", min: 1, max: many},
	access:   readsAndWaits,
	advice: advice.Traits{Unsupported: []advice.UnsupportedFlags{
		{Flags: "-P -m", Reason: "to use the host's grep, write cat FILE | grep ..."},
		{Flags: "-L", Reason: "-c shows 0 for each file without a match"},
		{Flags: "--include --exclude --exclude-dir", Reason: "name the files with wildcards, as in grep main *.c */*.c"},
	}},
	setup: func(f *pflag.FlagSet) runner {
		g := new(grepCommand)
		f.StringArrayVarP(&g.patterns, "regexp", "e", nil, "search for `PATTERN`; can be repeated; all other arguments are then paths")
		recursiveFlag(f, &g.recursive, "search directories and their contents; without PATH, search the current directory")
		f.BoolVarP(&g.numbers, "line-number", "n", false, "print line numbers")
		f.BoolVarP(&g.opts.IgnoreCase, "ignore-case", "i", false, "ignore case")
		f.BoolVarP(&g.namesOnly, "files-with-matches", "l", false, "print only the names of files")
		f.BoolVarP(&g.count, "count", "c", false, "print only a count for each file")
		f.BoolVarP(&g.invert, "invert-match", "v", false, "select the lines that do not match")
		f.BoolVarP(&g.quiet, "quiet", "q", false, "print nothing")
		f.BoolVarP(&g.opts.Fixed, "fixed-strings", "F", false, "PATTERN is plain text")
		f.BoolVarP(&g.opts.Extended, "extended-regexp", "E", false, "PATTERN is an extended regular expression")
		f.BoolVarP(&g.opts.Words, "word-regexp", "w", false, "match whole words only")
		f.BoolVarP(&g.opts.Lines, "line-regexp", "x", false, "match whole lines only")
		f.BoolVarP(&g.asText, "text", "a", false, "print the lines of binary files too")
		f.BoolVarP(&g.onlyMatches, "only-matching", "o", false, "print only the parts that match, one per line")
		f.BoolFuncP("no-filename", "h", "print no file names before the lines", func(string) error { g.showNames = new(false); return nil })
		f.BoolFuncP("with-filename", "H", "print the file name before each line", func(string) error { g.showNames = new(true); return nil })
		f.UintVarP(&g.after, "after-context", "A", 0, "also print `N` lines after each match")
		f.UintVarP(&g.before, "before-context", "B", 0, "also print `N` lines before each match")
		around := f.UintP("context", "C", 0, "also print `N` lines before and after each")
		applyColor := colorFlag(f)
		return func(c *call) error {
			g.hasContext = f.Changed("after-context") || f.Changed("before-context") || f.Changed("context")
			if !f.Changed("after-context") {
				g.after = *around
			}
			if !f.Changed("before-context") {
				g.before = *around
			}
			applyColor(c)
			return onCopy(g, (*grepCommand).run)(c)
		}
	},
}

type grepCommand struct {
	*call
	opts                                                        pattern.Options
	recursive, numbers, namesOnly, count, invert, quiet, asText bool
	patterns                                                    []string
	onlyMatches, hasContext                                     bool
	before, after                                               uint
	showNames                                                   *bool // nil leaves it to the number of files

	matcher      *pattern.Matcher
	lineBuffer   []byte
	severalFiles bool
	selected     bool
	printedGroup bool // of lines with their context
}

func (g *grepCommand) run(c *call) (err error) {
	g.call = c
	if len(g.patterns) == 0 {
		g.patterns = c.args[:1]
		c.args = c.args[1:]
	}
	if g.matcher, err = pattern.Compile(strings.Join(g.patterns, "\n"), g.opts); err != nil {
		return usagef("%v", err)
	}
	g.severalFiles = len(c.args) > 1
	fallback := "-"
	if g.recursive {
		fallback = "."
	}
	for _, operand := range c.operandsOr(fallback) {
		if !g.isDone() {
			c.fail(paths.Error(operand, g.searchOperand(operand)))
		}
	}
	const noMatch, trouble = Failed, BadUsage
	switch {
	case c.status == Interrupted:
	case g.quiet && g.selected:
		c.status = OK
	case c.status != OK:
		c.status = trouble
	case !g.selected:
		c.status = noMatch
	}
	return nil
}

func (g *grepCommand) isDone() bool { return g.quiet && g.selected || g.shouldStop() }

func (g *grepCommand) searchOperand(operand string) error {
	r, err := g.open(operand)
	if errors.Is(err, sfscore.ErrIsDir) && !g.recursive {
		return fmt.Errorf("%w (-r searches a tree)", sfscore.ErrIsDir)
	}
	if err == nil {
		return g.search(operand, r)
	}
	if !errors.Is(err, sfscore.ErrIsDir) {
		return err
	}
	var top *sfscore.Node
	g.fail(g.view(func(tx *sfscore.Tx) (err error) {
		top, err = transfer.Snapshot(tx, g.path(operand))
		return err
	}))
	g.severalFiles = true
	path := pathBuffer(operand)
	if len(g.args) == 0 {
		path = nil // as in GNU grep, the names then have no ./ in front
	}
	if top != nil {
		g.searchTree(top, &path)
	}
	return nil
}

func (g *grepCommand) searchTree(dir *sfscore.Node, path *pathBuffer) {
	for _, n := range dir.Children {
		if g.isDone() {
			return
		}
		path.withName(n.Name, func() {
			if n.Dir {
				g.searchTree(n, path)
			} else if n.Size > 0 || g.count {
				g.fail(g.search(string(*path), n.Reader()))
			}
		})
	}
}
