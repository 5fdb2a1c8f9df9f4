package advice

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/filetype"
	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
)

// A MissingPath is an argument with a path that a command did not find.
type MissingPath struct {
	Args []string // the whole command
	At   int      // the index of the argument
	// Key and Path are the parts of the argument: for dd's "if=a" they are "if=" and "a". Path has no "host:".
	Key, Path    string
	WantedOnHost bool
	EitherSide   bool // this argument can be an image path or a host: path
}

// OtherSide advises on a path that is missing in the image and exists on the host, or the other way round.
func (a Adviser) OtherSide(m MissingPath) Advice {
	cmd := a.command(m.Args...)
	operands, _ := cmd.Operands(m.Args[1:])
	isTarget := cmd.Copies != 0 && m.At == len(m.Args)-1 && len(operands) > 1
	existsOnWantedSide, existsOnOtherSide := a.inImage, isHostFileOrDir
	reason := m.Path + " is on the host, not in the image"
	if m.WantedOnHost {
		existsOnWantedSide, existsOnOtherSide = host.Exists, a.inImage
		reason = m.Path + " is in the image, not on the host"
	}
	// A target does not have to exist. It is enough that its directory does.
	dir, _ := paths.Split(m.Path)
	pathExists := hasName(m.Path) && existsOnOtherSide(m.Path)
	isOnOtherSide := pathExists || isTarget && hasName(dir) && existsOnOtherSide(dir)
	if !isOnOtherSide || existsOnWantedSide(m.Path) {
		return Advice{}
	}
	otherPath := m.Path
	if !m.WantedOnHost {
		otherPath = paths.HostPrefix + m.Path
	}
	switch {
	case cmd.Counterpart != "":
		return a.firstAccepted(reason, m.rewrite(cmd.Counterpart, m.Path))
	case cmd.Copies != 0:
		return a.suggestCopyCommand(reason, m, isTarget, otherPath)
	case m.EitherSide:
		return a.firstAccepted(reason, m.rewrite(cmd.Name, otherPath))
	case m.WantedOnHost:
		return suggestCopyFirst(reason+", and can be copied out", "get", m.Path, a.inImage(m.Path+"/"))
	case cmd.NoHostEquivalent: // the file must be copied in, as below
	case cmd.Changes(m.Args[1:]):
		return Advice{Reason: reason} // a command that was meant for the image must not be suggested for the host's files
	case isHostProgram(cmd.Name):
		return suggest(reason, Line{Host: output.QuoteAll(m.Args)})
	}
	info, err := os.Stat(m.Path)
	return suggestCopyFirst(reason+", and can be copied in", "put", m.Path, err == nil && info.IsDir())
}

// hasName reports whether a path has more than dots and slashes. Paths such as "/" and ".." exist on both sides, and prove nothing.
func hasName(path string) bool { return strings.Trim(path, "/.") != "" }

func isHostFileOrDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && (info.IsDir() || info.Mode().IsRegular())
}

// rewrite returns the refused command with another name, and with path in place of the missing one.
func (m MissingPath) rewrite(name, path string) []string {
	words := slices.Clone(m.Args)
	words[0] = name
	words[m.At] = m.Key + path
	return words
}

// suggestCopyCommand suggests put, get or cp, according to where the source and the target really are.
func (a Adviser) suggestCopyCommand(reason string, m MissingPath, isTarget bool, otherPath string) Advice {
	cmd := a.command(m.Args...)
	last := m.Args[len(m.Args)-1]
	hasTarget := m.At < len(m.Args)-1
	fromHost := !m.WantedOnHost
	toHost := m.WantedOnHost // the user has confused the direction
	switch {
	case isTarget:
		fromHost = cmd.Copies == In
		toHost = !m.WantedOnHost
	case hasTarget && fromHost:
		toHost = cmd.Copies == Out && host.Exists(last) && !a.inImage(last)
	case hasTarget:
		toHost = !a.inImage(last)
	}
	sourceIsImage := func() bool { return isImage(m.Path) || host.SameFile(a.Image, m.Path) }
	switch {
	case fromHost && toHost:
		return Advice{Reason: reason} // advice never offers to change the host's files
	case fromHost && m.EitherSide && !a.inImage(last) && sourceIsImage():
		// The user probably wants a copy of the image file on the host. Suggest that line only if it overwrites nothing.
		if host.Exists(last) {
			return Advice{Reason: reason + "; !" + cmd.Name + " copies files on the host"}
		}
		return suggest(reason, Line{Host: output.QuoteAll(m.Args)})
	case fromHost && host.SameFile(a.Image, m.Path):
		return Advice{Reason: m.Path + " is the open image itself, not a file in the image"}
	case fromHost:
		return a.firstAccepted(reason, m.rewrite("put", m.Path), m.rewrite("cp", otherPath))
	case toHost && cmd.Copies == Within:
		return a.firstAccepted(reason, m.rewrite("get", m.Path), m.rewrite("cp", otherPath))
	case toHost:
		return a.firstAccepted(reason, m.rewrite("get", m.Path))
	}
	return a.firstAccepted(reason, m.rewrite("cp", m.Path))
}

// suggestCopyFirst advises to copy a path into the current directory of the side that needs it.
func suggestCopyFirst(reason, command, path string, isDir bool) Advice {
	words := []string{command, path}
	if isDir {
		words = []string{command, "-r", path}
	}
	return suggest(reason, Line{Words: words, Literal: true, DropRedirections: true})
}

// fileAsCommand advises a user who typed the name of a host file in place of a command.
func (a Adviser) fileAsCommand(path string) Advice {
	switch kind := filetype.OfFile(path); {
	case kind == filetype.Text && filepath.Ext(path) == ".c":
		return suggest("it may be a driver to test", Line{Words: []string{"test-driver", path}})
	case kind == filetype.Text:
		return suggest("it is a text file, and may be a script", a.withImage("-f", path))
	case kind == filetype.Image && a.Typed.AsArguments:
		return suggest("it is an image, and diff can compare two images", Line{ProgramArgs: []string{"diff", a.Image, path}})
	case kind == filetype.Image:
		return suggest("it is an image", Line{Words: []string{"open", path}, Literal: true})
	}
	return Advice{}
}
