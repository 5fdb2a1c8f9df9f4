// Package commands holds sfsh's commands and the session that they run in.
//
// Each command is declared once, beside its behaviour. Dispatch, help,
// completion and docs/commands.md all come from that declaration.
package commands

import (
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/spf13/pflag"
)

// A Command is the declaration of one command.
type Command struct {
	name    string
	alias   string
	group   group
	summary string
	usage   string // what follows the name
	details string // an empty line starts a new paragraph
	example string

	operands operands
	// ownOptions are the options that the command parses itself, as dd and find do.
	// A command that has them has no flags.
	ownOptions []Option
	keywords   []Option // see [Command.Keywords]
	// rewrite turns old forms of arguments into flags, as in head's "-5" for "-n 5". It may be nil.
	rewrite func(args []string) []string
	access  access
	// writingOptions are the options that make a read-only command write something, as find's -delete does.
	writingOptions []string
	// noMatchFlag names a flag, such as rm's -f, with which a pattern that matches nothing is not an error.
	noMatchFlag string
	advice      advice.Traits

	// tool marks a command that also runs without an open image, as "sfsh NAME".
	tool bool
	// programName is a name such as "fsck.sfs". If sfsh is started under that name, it runs this tool. It may be empty.
	programName string
	// worksWithoutSignature marks a command that also works on an image whose signature is overwritten.
	worksWithoutSignature bool
	// needsNoImage marks a command, other than a tool, that never uses an image. It also runs as "sfsh NAME".
	needsNoImage bool
	// checks marks a command whose status 0 means that everything has passed. If such a command cannot write its
	// output, even to a closed pipe, it fails. The exception is a command that has set call.finished.
	checks bool

	// setup declares the flags, and returns the runner that reads them.
	setup func(f *pflag.FlagSet) runner

	defaultRunnerOnce sync.Once
	defaultRunner     runner // see withoutFlags
}

// An access says whether a command reads or changes files.
type access uint8

const (
	mayWrite      access = iota // may write the image or the host
	readsOnly                   // writes neither the image nor the host
	readsAndWaits               // as readsOnly, but may wait for stdin or run a pager
	sessionOnly                 // acts on the session, as exit does, and needs no open image
	printsOnly                  // only prints, as echo does, and needs no open image
)

// accessWith returns what the command does with these arguments.
func (cmd *Command) accessWith(args []string) access {
	for _, arg := range args {
		option, _, _ := strings.Cut(arg, "=")
		isInShortFlags := func(flag string) bool {
			areShortFlags := isFlag(option) && option[1] != '-' // as in -fy
			return areShortFlags && len(flag) == 2 && strings.Contains(option, flag[1:])
		}
		if slices.Contains(cmd.writingOptions, option) || slices.ContainsFunc(cmd.writingOptions, isInShortFlags) {
			return mayWrite
		}
	}
	return cmd.access
}

// A runner is the function that runs a command. It can be called more than once, so it must not change its flags' variables.
type runner func(c *call) error

// onCopy returns the runner for a command that keeps its flags and its working state in one struct.
// Each call gets its own copy of that struct.
func onCopy[T any](flags *T, run func(*T, *call) error) runner {
	return func(c *call) error {
		own := *flags
		return run(&own, c)
	}
}

// noFlags is the setup of a command that has none.
func noFlags(run runner) func(*pflag.FlagSet) runner {
	return func(*pflag.FlagSet) runner { return run }
}

// An Option is a flag, or a word such as dd's "if=" or find's "-name".
type Option struct {
	Name    string
	Value   Kind     // None if it takes no value
	Choices []string // the values, if there are just a few

	placeholder, help string
}

// Summary says in a few words what the option does.
func (o Option) Summary() string { return o.help }

// Summary says in a few words what the command does.
func (cmd *Command) Summary() string { return cmd.summary }

// The keys of a flag's annotations.
const (
	choicesKey  = "choices"
	hostPathKey = "host path"
)

// flags returns a new set of the command's flags, and the runner that reads them.
func (cmd *Command) flags() (*pflag.FlagSet, runner) {
	f := pflag.NewFlagSet(cmd.name, pflag.ContinueOnError)
	f.SetOutput(io.Discard)
	f.SortFlags = false
	return f, cmd.setup(f)
}

// withoutFlags returns the runner for a call that has no flags. It is cached, because declaring the flags for every line slows a script down.
func (cmd *Command) withoutFlags() runner {
	cmd.defaultRunnerOnce.Do(func() { _, cmd.defaultRunner = cmd.flags() })
	return cmd.defaultRunner
}

// Options returns all that the command accepts besides operands. A flag with
// a short and a long name is there twice.
func (cmd *Command) Options() []Option {
	f, _ := cmd.flags()
	return slices.Concat(cmd.ownOptions, OptionsOf(f))
}

// OptionsOf is [Command.Options] for a set of flags.
func OptionsOf(f *pflag.FlagSet) (options []Option) {
	f.VisitAll(func(flag *pflag.Flag) {
		o := Option{Name: "--" + flag.Name, Choices: flag.Annotations[choicesKey]}
		_, o.help = pflag.UnquoteUsage(flag)
		if _, onHost := flag.Annotations[hostPathKey]; onHost {
			o.Value = HostPath
		} else if flag.NoOptDefVal == "" {
			o.Value = Text
		}
		if !flag.Hidden && flag.Name != "help" {
			options = append(options, o)
		}
		if flag.Shorthand != "" && flag.Name != "help" {
			o.Name = "-" + flag.Shorthand
			options = append(options, o)
		}
	})
	return append(options, Option{Name: "--help", help: "explain the command"})
}
