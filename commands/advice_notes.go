package commands

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/sfsh-dev/sfsh/commands/internal/glob"
	"github.com/sfsh-dev/sfsh/commands/internal/host"
)

// The notes here are for lines that work, but probably do something else than was meant.

// noteImagePrefix prints a note about a path that starts with "image:", unless a file has that name.
// Only redirections understand the prefix.
func (c *call) noteImagePrefix(args []string) {
	if c.access == printsOnly || !slices.ContainsFunc(args, func(arg string) bool { return strings.Contains(arg, ImagePrefix) }) {
		return
	}
	defer c.muteTrace()()
	meant := append([]string{c.cmd.name}, args...)
	prefixedPath := ""
	lineWorks := true
	for i, kind := range c.cmd.Kinds(args) {
		key, path, kind := c.cmd.splitKey(args[i], kind)
		bare, hasPrefix := strings.CutPrefix(path, ImagePrefix)
		if !hasPrefix || !kind.isPath() || c.existsOn(kind, path) {
			continue
		}
		prefixedPath = path
		meant[i+1] = key + cmp.Or(bare, ".")
		lineWorks = lineWorks && !kind.OnHost()
	}
	if prefixedPath == "" {
		return
	}
	reason := fmt.Sprintf("%s is used as a file name, because only redirections understand the prefix %s", prefixedPath, ImagePrefix)
	if !lineWorks {
		c.note(reason + "; this path is on the host")
		return
	}
	c.note(c.adviser(c.ctx, c.typed).Text(advice.Guess(reason, meant)))
}

// existsOn reports whether there is a file at path, on the side that kind says.
func (c *call) existsOn(kind Kind, path string) bool {
	if kind.OnHost() {
		return host.Exists(path)
	}
	return c.exists(c.ctx, c.absolute(path))
}

// noteHostPattern prints a note for a line such as "sfsh test.img put *.c", if the user's shell has expanded
// the pattern to two files. The second file is then taken for the target.
func (c *call) noteHostPattern(args []string) {
	copiesAcross := c.cmd.advice.Copies == advice.In || c.cmd.advice.Copies == advice.Out
	if !copiesAcross || !c.typed.AsArguments || len(c.args) != 2 {
		return
	}
	source, target := filepath.ToSlash(c.args[0]), filepath.ToSlash(c.args[1])
	isSorted := source < target || strings.ToLower(source) < strings.ToLower(target) // shells sort matches by locale, which may ignore case
	info, err := os.Stat(target)
	if !isSorted || err != nil || info.IsDir() {
		return
	}
	pattern := glob.Common(source, target)
	if matches, _ := c.Glob(c.ctx, HostPath, pattern); !slices.Equal(matches, []string{min(source, target), max(source, target)}) {
		return
	}
	reason := fmt.Sprintf("your shell seems to have expanded %s, so the last match, %s, is used as the target", pattern, target)
	c.note(c.adviser(c.ctx, c.typed).Text(advice.Guess(reason, slices.Concat([]string{c.cmd.name}, args, []string{"."}))))
}
