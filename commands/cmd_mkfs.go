package commands

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var mkfs = Command{
	name: "mkfs", group: toolGroup, summary: "make an image", tool: true, programName: "mkfs.sfs",
	usage: "[OPTION]... IMAGE [SPEC]...", example: "sfsh mkfs test.img /docs/ /empty /docs/notes:notes.txt",
	details: `Each SPEC adds something to the new image: /DIR/ adds a directory, /FILE adds an empty file, and /FILE:HOSTPATH adds a copy of a host file.
		mkfs also makes the parent directories.

		If IMAGE exists, mkfs replaces it, but only when the new image is complete.
		If IMAGE is -, the image goes to stdout and the messages go to stderr. mkfs also runs under the program name mkfs.sfs.`,
	operands: operands{kind: Text, first: HostPath, min: 1, max: many},
	advice:   advice.Traits{ValidOperands: func(operands []string) bool { return !host.Exists(operands[0]) }},
	setup: func(f *pflag.FlagSet) runner {
		m := new(mkfsCommand)
		f.BoolVarP(&m.appending, "append", "a", false, "add to an existing image")
		f.BoolVarP(&m.random, "randomize", "r", false, "choose slots and blocks at random")
		f.FuncP("seed", "s", "like -r, but the same `N` (0 to 4294967295) always gives the same image", func(text string) error {
			seed, err := parseSeed(text)
			m.seed = &seed
			m.random = true
			return err
		})
		f.BoolVarP(&m.quiet, "quiet", "q", false, "print nothing but errors")
		f.BoolVarP(&m.verbose, "verbose", "v", false, "print the slot and first block of each entry")
		helpFlag(f)
		return toolFlags(f, onCopy(m, (*mkfsCommand).run))
	},
}

type mkfsCommand struct {
	*call
	appending, random, quiet, verbose bool
	seed                              *uint32

	specs  []spec
	report []string // printed once the image is whole and unlocked
}

// A spec is one operand of mkfs: a file or a directory to make in the image.
type spec struct {
	path   string
	source string
	file   *sfscore.Node // nil for a directory
}

// dir returns the directory that the spec is or lies in.
func (s spec) dir() string { return s.path[:strings.LastIndexByte(s.path, '/')+1] }

func (m *mkfsCommand) run(c *call) error {
	m.call = c
	image := c.args[0]
	toStdout := image == "-" && !m.appending
	if toStdout && c.out.Terminal {
		return errors.New("an image would garble the terminal; name a file, or redirect the output")
	}
	c.host().Image = image // tells the host package which file is locked while it reads the sources
	total := int64(0)
	for _, arg := range c.args[1:] {
		s, release, err := m.parse(arg)
		if err != nil {
			return err
		}
		defer release()
		m.specs = append(m.specs, s)
		if s.file != nil {
			total += min(s.file.Size, sfscore.Capacity+1)
		}
		if total > sfscore.Capacity {
			break // the files cannot fit; writing them gives the error, with the figures
		}
	}
	if !m.appending {
		m.report = append(m.report, "Creating fresh SFS filesystem")
	}
	if toStdout {
		return m.printImage()
	}
	err := c.undoably(image, func() error { return m.build(image) })
	if errors.Is(err, sfscore.ErrNotImage) && !m.appending && !c.config.Force {
		return fmt.Errorf("%w; add --force to replace it anyway", err)
	} else if err != nil {
		return err
	}
	for _, line := range m.report {
		if !m.quiet {
			c.logChange(line)
		}
	}
	return nil
}

func (m *mkfsCommand) parse(arg string) (s spec, release func(), err error) {
	s.path, s.source, _ = strings.Cut(arg, ":")
	release = func() {}
	isDir := strings.HasSuffix(s.path, "/")
	switch {
	case !strings.HasPrefix(s.path, "/"):
		err = paths.Error(arg, errors.New("a spec starts with a slash, as in /dir/, /file or /file:source"))
	case isDir && s.source != "":
		err = paths.Error(arg, errors.New("mkfs cannot copy a host folder; use put -r for that"))
	case isDir:
	case s.source == "":
		s.file = host.FileNode("", nil)
	default:
		var source string
		if source, _, err = hostPath(s.source); err == nil {
			s.file, release, err = m.loadFile(source)
		}
	}
	return s, release, err
}

func (m *mkfsCommand) build(image string) error {
	if m.appending {
		return m.withImage(image, func(img *sfscore.Image) error { return img.Update(m.ctx, m.fill) })
	}
	return sfscore.Build(m.ctx, image, m.options(image, m.config), m.fill)
}

// printImage builds the image in memory, and writes it to stdout.
func (m *mkfsCommand) printImage() error {
	img := sfscore.NewMemory(m.options("-", m.config))
	if err := img.Update(m.ctx, m.fill); err != nil {
		return err
	}
	data, err := img.Bytes()
	if err != nil {
		return err
	}
	for _, line := range m.report {
		if !m.quiet {
			printLine(m.stderr, line)
		}
	}
	_, err = m.out.Write(data)
	return err
}

func (m *mkfsCommand) fill(tx *sfscore.Tx) error {
	if m.random {
		if m.seed == nil {
			m.seed = new(rand.Uint32())
		}
		tx.Scatter(*m.seed)
		m.logVerbose("Choosing at random, with seed %d", *m.seed)
		// Scattered files could leave no adjacent blocks for the directories after them.
		for _, s := range m.specs {
			if err := tx.MkdirAll(s.dir()); err != nil {
				return err
			}
		}
	}
	for _, s := range m.specs {
		if err := m.make(tx, s); err != nil {
			return err
		}
	}
	return nil
}

func (m *mkfsCommand) make(tx *sfscore.Tx, s spec) error {
	if err := tx.MkdirAll(s.dir()); errors.Is(err, sfscore.ErrExist) {
		return paths.Error(s.path, sfscore.ErrNotDir)
	} else if err != nil {
		return err
	}
	if s.file != nil {
		if err := tx.Create(s.path); err != nil {
			return err
		}
		if err := tx.WriteFrom(s.path, s.file.Reader(), s.file.Size); err != nil {
			return err
		}
	}
	switch {
	case s.source != "":
		m.report = append(m.report, fmt.Sprintf("Creating file '%s' from host file '%s'", s.path, s.source))
	case s.file != nil:
		m.report = append(m.report, fmt.Sprintf("Creating empty file '%s'", s.path))
	}
	if !m.verbose {
		return nil
	}
	e, err := tx.Stat(s.path)
	if err == nil && !isRoot(e) {
		m.logVerbose("  %s %s: slot %d, offset %d, first block %s", typeOf(e.IsDir()), e.Path(), e.Slot(), e.Offset(), e.FirstBlock())
	}
	return err
}

func (m *mkfsCommand) logVerbose(format string, args ...any) {
	if m.verbose {
		m.report = append(m.report, fmt.Sprintf(format, args...))
	}
}

func parseSeed(text string) (uint32, error) {
	seed, err := strconv.ParseUint(text, 10, 32)
	if err != nil {
		return 0, errors.New("a seed is a number from 0 to 4294967295")
	}
	return uint32(seed), nil
}
