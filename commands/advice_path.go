package commands

import (
	"cmp"
	"os"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
)

// pointToOtherSide notes the first path that the command has missed in the image and
// that is on the host, or the other way round. args is the whole command.
func (c *call) pointToOtherSide(args []string) {
	if len(c.missing) == 0 || c.img == nil || c.status == Interrupted {
		return
	}
	a := c.adviser(c.ctx, c.typed)
	for i, kind := range c.cmd.Kinds(args[1:]) {
		key, path := "", args[i+1]
		if name, value, found := strings.Cut(path, "="); found && valueAfter(c.cmd.words, name+"=") == EitherPath {
			key, path, kind = name+"=", value, EitherPath
		}
		path, prefixed := strings.CutPrefix(path, HostPrefix)
		isMissed := func(missing string) bool {
			return missing == path || !kind.OnHost() && strings.HasSuffix(missing, "/") && strings.HasPrefix(c.absolute(path), missing)
		}
		if kind == None || kind == Text || !slices.ContainsFunc(c.missing, isMissed) {
			continue
		}
		m := misplaced{a, slices.Clone(args), i + 1, key, path, kind}
		switch wantedOnHost := prefixed || kind.OnHost(); {
		case !wantedOnHost && !a.inImage(path) && m.fitsOn(isHostFileOrDir):
			c.note(path + " is on the host, not in the image" + afterSemicolon(m.useHostPath()))
		case wantedOnHost && !host.Exists(path) && m.fitsOn(a.inImage):
			c.note(path + " is in the image, not on the host" + afterSemicolon(m.useImagePath()))
		default:
			continue
		}
		return
	}
}

func isHostFileOrDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && (info.IsDir() || info.Mode().IsRegular())
}

func afterSemicolon(advice string) string {
	if advice == "" {
		return ""
	}
	return "; " + advice
}

// A misplaced is a command with a path that lies on the other side.
type misplaced struct {
	adviser
	args      []string
	at        int    // the index of the argument
	key, path string // its parts, as in "if=" and "a"
	kind      Kind
}

// isTarget reports whether the path is the target of a copy.
func (m misplaced) isTarget() bool {
	return hasWord("cp mv put get", m.args[0]) && m.at == len(m.args)-1 && !Lookup(m.args[0]).LacksTarget(m.args[1:])
}

// fitsOn reports whether a side has the path, or the directory that a target is to go into.
func (m misplaced) fitsOn(exists func(path string) bool) bool {
	dir, _ := paths.Split(m.path)
	return exists(m.path) || m.isTarget() && strings.Trim(dir, "/.") != "" && exists(dir)
}

// as returns the command under another name, and with another path.
func (m misplaced) as(name, path string) line {
	words := slices.Clone(m.args)
	words[0] = name
	words[m.at] = m.key + path
	return line{words: words, literal: true}
}

// firstAccepted returns the advice to type the first of lines that has no wrong flag, or "".
func (m misplaced) firstAccepted(lines ...line) string {
	if i := slices.IndexFunc(lines, func(l line) bool { return m.accepts(l.words) }); i >= 0 {
		return "type: " + m.spell(lines[i])
	}
	return ""
}

func (m misplaced) useHostPath() string {
	name := m.args[0]
	last := m.args[len(m.args)-1]
	switch {
	case name == "cd":
		return m.firstAccepted(m.as("lcd", m.path))
	case name == "put", name == "get" && m.at < len(m.args)-1 && host.Exists(last) && !m.inImage(last):
		return "both are there; type: " + m.spell(line{host: "cp -r " + output.QuoteAll(Lookup(name).operandsIn(m.args[1:]))})
	case m.isTarget():
		return m.firstAccepted(m.as("get", m.path), m.as("cp", HostPrefix+m.path))
	case hasWord("cp mv get", name):
		return m.firstAccepted(m.as("put", m.path), m.as("cp", HostPrefix+m.path))
	case m.kind == EitherPath:
		return m.firstAccepted(m.as(name, HostPrefix+m.path))
	case hasWord("rm rmdir mkdir touch truncate", name), name == "find" && slices.Contains(m.args, "-delete"):
		return "" // a slip in the image must not lead to a change on the host
	case isHostProgram(name) && name != "edit":
		return "for the host's, type: " + m.spell(line{host: output.QuoteAll(m.args)})
	}
	info, err := os.Stat(m.path)
	return "to copy it in, type: " + m.copyFirst("put", err == nil && info.IsDir())
}

func (m misplaced) useImagePath() string {
	name := m.args[0]
	last := m.args[len(m.args)-1]
	switch {
	case name == "lcd":
		return m.firstAccepted(m.as("cd", m.path))
	case name == "get", name == "put" && m.at < len(m.args)-1 && m.inImage(last):
		return cmp.Or(m.firstAccepted(m.as("cp", m.path)), "cp copies within the image")
	case name == "put":
		return cmp.Or(m.firstAccepted(m.as("get", m.path)), "get copies it out")
	case m.kind == EitherPath:
		return m.firstAccepted(m.as(name, m.path))
	}
	return "to copy it out, type: " + m.copyFirst("get", m.inImage(m.path+"/"))
}

// copyFirst returns the line that copies the path into the current directory of the side that needs it.
func (m misplaced) copyFirst(command string, isDir bool) string {
	m.typed = Typed{AsArguments: m.typed.AsArguments}
	if isDir {
		return m.spell(line{words: []string{command, "-r", m.path}, literal: true})
	}
	return m.spell(line{words: []string{command, m.path}, literal: true})
}

// operandsIn returns the arguments that are neither flags nor their values.
func (cmd *Command) operandsIn(args []string) []string {
	f, _ := cmd.flags()
	_ = ParseFlags(f, args) // with a wrong flag, there are none
	return f.Args()
}
