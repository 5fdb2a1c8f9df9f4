// Package commands holds sfsh's commands and the session that they run in.
//
// Each command is declared once, beside its behaviour. Dispatch, help,
// completion and docs/commands.md all come from that declaration.
package commands

import (
	"io"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/spf13/pflag"
)

// A Command is the declaration of one command.
type Command struct {
	name    string
	alias   string
	group   group
	summary string
	usage   string // what follows the name
	details string
	example string

	operands operands
	// words are options that the command parses itself, as dd and find do.
	// A command with words has no flags.
	words []Option
	// rewrite turns old forms of arguments into ones that the flags know. It may be nil.
	rewrite func(args []string) []string
	// tool marks a command that also runs without an open image, as "sfsh NAME".
	tool bool
	// needsNoImage marks any other command that does.
	needsNoImage bool

	// setup declares the flags, and returns the behaviour that reads them.
	setup func(f *pflag.FlagSet) runner
}

type runner func(c *call) error

// noFlags is the setup of a command that has none.
func noFlags(run runner) func(*pflag.FlagSet) runner {
	return func(*pflag.FlagSet) runner { return run }
}

// A Kind says what an argument is.
type Kind uint8

// The kinds of argument.
const (
	None Kind = iota // an option, or an operand too many
	Text
	ImagePath
	ImageDir
	HostPath
	HostDir
	EitherPath // in the image, or on the host if it starts with HostPrefix
	CommandName
)

// HostPrefix marks a host path where an image path is the default.
const HostPrefix = paths.HostPrefix

// ImagePrefix marks an image path after > or >>, where a host command's shell would take it for a host path.
const ImagePrefix = paths.ImagePrefix

// OnHost reports whether arguments of this kind are host paths.
func (k Kind) OnHost() bool { return k == HostPath || k == HostDir }

// operands declares how many operands a command takes, and of which kinds.
type operands struct {
	kind     Kind
	first    Kind // if that differs
	last     Kind // of the last among several, if that differs
	min, max int
	// firstFlag names a flag that takes the place of the first operand, as grep's -e does.
	firstFlag string
}

// given returns the operands that are left to give after the parsed flags.
func (o operands) given(f *pflag.FlagSet) operands {
	if o.firstFlag != "" && f.Changed(o.firstFlag) {
		o.first = None
		o.min--
	}
	return o
}

// kindOf returns the kind of operand i among count.
func (o operands) kindOf(i, count int) Kind {
	switch {
	case i == count-1 && count > 1 && o.last != None:
		return o.last
	case i == 0 && o.first != None:
		return o.first
	}
	return o.kind
}

const many = 1 << 30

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

// flags returns the command's flags, and the behaviour that is bound to them.
func (cmd *Command) flags() (*pflag.FlagSet, runner) {
	f := pflag.NewFlagSet(cmd.name, pflag.ContinueOnError)
	f.SetOutput(io.Discard)
	f.SortFlags = false
	return f, cmd.setup(f)
}

// Options returns all that the command accepts besides operands. A flag with
// a short and a long name is there twice.
func (cmd *Command) Options() []Option {
	f, _ := cmd.flags()
	return slices.Concat(cmd.words, OptionsOf(f))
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

// Kinds returns the kind of each argument that follows the command's name.
func (cmd *Command) Kinds(args []string) []Kind {
	kinds, _ := cmd.classify(args)
	return kinds
}

// LacksTarget reports whether args leave out the optional target of put or
// get. If the only source expands to several, the last must not be taken for one.
func (cmd *Command) LacksTarget(args []string) bool {
	_, operands := cmd.classify(args)
	return cmd.operands.last != None && cmd.operands.min == 1 && operands == 1
}

func (cmd *Command) classify(args []string) (kinds []Kind, operands int) {
	options := cmd.Options()
	kinds = make([]Kind, len(args))
	var positions []int // of the operands
	flagsEnded := false
	for i := 0; i < len(args); i++ {
		arg := args[i]
		switch {
		case arg == "--" && !flagsEnded:
			flagsEnded = true
		case len(arg) > 1 && arg[0] == '-' && !flagsEnded:
			if kind := valueAfter(options, arg); kind != None && i+1 < len(args) {
				i++
				kinds[i] = kind
			}
		default:
			positions = append(positions, i)
		}
	}
	declared := cmd.operands
	if declared.firstFlag != "" {
		f, _ := cmd.flags()
		_ = f.Parse(args) // an unfinished line is parsed as far as it goes
		declared = declared.given(f)
	}
	for n, i := range positions {
		kinds[i] = declared.kindOf(n, len(positions))
	}
	return kinds, len(positions)
}

// valueAfter returns the kind of the value that follows the option arg as a word of its own.
func valueAfter(options []Option, arg string) Kind {
	value := func(name string) Kind {
		if i := slices.IndexFunc(options, func(o Option) bool { return o.Name == name }); i >= 0 {
			return options[i].Value
		}
		return None
	}
	if kind := value(arg); kind != None || strings.HasPrefix(arg, "--") {
		return kind
	}
	// Among joined short flags, the first with a value takes the rest of the word.
	for i := 1; i < len(arg)-1; i++ {
		if value("-"+arg[i:i+1]) != None {
			return None
		}
	}
	return value("-" + arg[len(arg)-1:])
}
