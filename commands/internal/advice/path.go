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

// A Missing is an argument with a path that a command has not found.
type Missing struct {
	Args []string // the whole command
	At   int      // the index of the argument
	// Key and Path are its parts, as in "if=" and "a". Neither has the host's prefix.
	Key, Path    string
	WantedOnHost bool
	EitherSide   bool // the command takes a path of either side there
}

// OtherSide advises on a path that is missing in the image and exists on the host, or the other way round.
func (a Adviser) OtherSide(m Missing) Advice {
	cmd := a.command(m.Args...)
	operands, _ := cmd.Operands(m.Args[1:])
	isTarget := cmd.Copies != 0 && m.At == len(m.Args)-1 && len(operands) > 1
	here, there := a.inImage, isHostFileOrDir
	reason := m.Path + " is on the host, not in the image"
	if m.WantedOnHost {
		here, there = host.Exists, a.inImage
		reason = m.Path + " is in the image, not on the host"
	}
	// A target need not exist, if its directory does.
	dir, _ := paths.Split(m.Path)
	exists := hasName(m.Path) && there(m.Path) || isTarget && hasName(dir) && there(dir)
	if !exists || here(m.Path) {
		return Advice{}
	}
	otherPath := m.Path
	if !m.WantedOnHost {
		otherPath = paths.HostPrefix + m.Path
	}
	switch {
	case cmd.Twin != "":
		return a.firstAccepted(reason, m.as(cmd.Twin, m.Path))
	case cmd.Copies != 0:
		return a.otherCopy(reason, m, isTarget, otherPath)
	case m.EitherSide:
		return a.firstAccepted(reason, m.as(cmd.Name, otherPath))
	case m.WantedOnHost:
		return copyFirst(reason+", and can be copied out", "get", m.Path, a.inImage(m.Path+"/"))
	case cmd.NeedsCopy:
	case cmd.Changes(m.Args[1:]):
		return Advice{Reason: reason} // a slip in the image must not lead to a change on the host
	case isHostProgram(cmd.Name):
		return suggest(reason, Line{Host: output.QuoteAll(m.Args)})
	}
	info, err := os.Stat(m.Path)
	return copyFirst(reason+", and can be copied in", "put", m.Path, err == nil && info.IsDir())
}

// hasName reports whether a path is more than dots and slashes, which lead somewhere on both sides.
func hasName(path string) bool { return strings.Trim(path, "/.") != "" }

func isHostFileOrDir(path string) bool {
	info, err := os.Stat(path)
	return err == nil && (info.IsDir() || info.Mode().IsRegular())
}

// as returns the command under another name, and with another path.
func (m Missing) as(name, path string) []string {
	words := slices.Clone(m.Args)
	words[0] = name
	words[m.At] = m.Key + path
	return words
}

// otherCopy advises the command that copies between the sides where the source and the target really are.
func (a Adviser) otherCopy(reason string, m Missing, isTarget bool, otherPath string) Advice {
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
	switch {
	case fromHost && toHost:
		return Advice{Reason: reason} // advice never offers to change the host's files
	case fromHost && m.EitherSide && !a.inImage(last) && (isImage(m.Path) || host.SameFile(a.Image, m.Path)):
		// An image is hardly meant to go into an image. A copy under a new name changes no file.
		if host.Exists(last) {
			return Advice{Reason: reason + "; !" + cmd.Name + " copies files on the host"}
		}
		return suggest(reason, Line{Host: output.QuoteAll(m.Args)})
	case fromHost && host.SameFile(a.Image, m.Path):
		return Advice{Reason: m.Path + " is the open image itself, not a file in the image"}
	case fromHost:
		return a.firstAccepted(reason, m.as("put", m.Path), m.as("cp", otherPath))
	case toHost && cmd.Copies == Within:
		return a.firstAccepted(reason, m.as("get", m.Path), m.as("cp", otherPath))
	case toHost:
		return a.firstAccepted(reason, m.as("get", m.Path))
	}
	return a.firstAccepted(reason, m.as("cp", m.Path))
}

// copyFirst advises to copy a path into the current directory of the side that needs it.
func copyFirst(reason, command, path string, isDir bool) Advice {
	words := []string{command, path}
	if isDir {
		words = []string{command, "-r", path}
	}
	return suggest(reason, Line{Words: words, Literal: true, Alone: true})
}

// insteadOfFile explains a host file that stands in place of a command.
func (a Adviser) insteadOfFile(path string) Advice {
	switch kind := filetype.OfFile(path); {
	case kind == filetype.Text && filepath.Ext(path) == ".c":
		return suggest("it may be a driver to test", Line{Words: []string{"test-driver", path}})
	case kind == filetype.Text:
		return suggest("it is a text file, and may be a script", a.withImage("-f", path))
	case kind == filetype.Image && a.Typed.AsArguments:
		return suggest("it is an image, and diff can compare two images", Line{Program: []string{"diff", a.Image, path}})
	case kind == filetype.Image:
		return suggest("it is an image", Line{Words: []string{"open", path}, Literal: true})
	}
	return Advice{}
}
