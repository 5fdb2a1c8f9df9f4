package commands

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands/internal/pattern"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var grep = Command{
	name: "grep", group: readGroup, summary: "search files for lines that match",
	usage: "[OPTION]... PATTERN [PATH]...", example: "grep -rn include /src",
	details: `PATTERN is a POSIX basic regular expression with GNU's \|, \+, \?, \w, \s, \b, \< and \>, or an extended one with -E.
		There are no back-references. Exits 0 if a line is selected, 1 if none is, and 2 on trouble.`,
	operands: operands{kind: ImagePath, first: Text, min: 1, max: many},
	setup: func(f *pflag.FlagSet) runner {
		g := new(grepCommand)
		recursiveFlag(f, &g.recursive, "search directories with all in them; by default the current one")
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
		applyColor := colorFlag(f)
		return func(c *call) error {
			applyColor(c)
			return g.run(c)
		}
	},
}

type grepCommand struct {
	*call
	opts                                                        pattern.Options
	recursive, numbers, namesOnly, count, invert, quiet, asText bool

	regexp    *regexp.Regexp
	showNames bool
	selected  bool
}

func (g *grepCommand) run(c *call) (err error) {
	g.call = c
	if g.regexp, err = pattern.Compile(c.args[0], g.opts); err != nil {
		return usagef("%v", err)
	}
	c.args = c.args[1:]
	g.showNames = len(c.args) > 1
	fallback := "-"
	if g.recursive {
		fallback = "."
	}
	for _, operand := range c.operandsOr(fallback) {
		if !g.isDone() {
			c.fail(pathError(operand, g.searchOperand(operand)))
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
		top, err = snapshot(tx, g.path(operand))
		return err
	}))
	g.showNames = true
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

func (g *grepCommand) search(name string, r io.Reader) error {
	if name == "-" {
		name = "(standard input)"
	}
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, 2*sfscore.Capacity)
	binary := false
	lines.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		line, _, found := bytes.Cut(data, []byte("\n"))
		if !found && (!atEOF || len(data) == 0) {
			return 0, nil, nil
		}
		binary = binary || !g.asText && bytes.IndexByte(line, 0) >= 0
		return min(len(line)+1, len(data)), line, nil
	})
	count := 0
	for number := 1; !g.shouldStop() && lines.Scan(); number++ {
		if g.regexp.Match(lines.Bytes()) == g.invert {
			continue
		}
		count++
		g.selected = true
		switch {
		case g.quiet:
			return nil
		case g.namesOnly:
			g.out.print(g.out.name(name), "\n")
			return nil
		case g.count:
		case binary || g.out.Terminal && isBinary(lines.Bytes()):
			g.note(name + ": binary file matches")
			return nil
		default:
			g.printLine(name, number, lines.Text())
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return errors.New("a line is longer than 16 MiB")
	}
	if g.count && !g.quiet && !g.namesOnly && lines.Err() == nil {
		g.out.printf("%s%d\n", g.prefix(name), count)
	}
	return lines.Err()
}

func (g *grepCommand) prefix(name string) string {
	if !g.showNames {
		return ""
	}
	return g.out.Paint(g.out.name(name), color.FgMagenta) + ":"
}

func (g *grepCommand) printLine(name string, number int, line string) {
	g.out.print(g.prefix(name))
	if g.numbers {
		g.out.printf("%d:", number)
	}
	if g.out.Color && !g.invert {
		line = g.regexp.ReplaceAllStringFunc(line, func(match string) string {
			if strings.TrimSpace(match) == "" {
				return match
			}
			return g.out.Paint(match, color.FgRed, color.Bold)
		})
	}
	g.out.print(line, "\n")
	if g.out.Terminal {
		_ = g.out.buffer.Flush() // the input may be typed; an error stays for Run to report
	}
}
