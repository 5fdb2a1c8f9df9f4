package commands

import (
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
)

// IsTool reports whether the command also runs without an open image.
func (cmd *Command) IsTool() bool { return cmd != nil && cmd.tool }

// NeedsNoImage reports whether the command never uses an image, as help does not. It is false for tools.
func (cmd *Command) NeedsNoImage() bool { return cmd != nil && cmd.needsNoImage }

// Keywords returns the fixed words that completion offers for the command's operands, other than paths and command names.
func (cmd *Command) Keywords() []Option { return slices.Clone(cmd.keywords) }

// OnlyLooks reports whether, with these arguments, the command changes neither the image nor the host.
func (cmd *Command) OnlyLooks(args []string) bool {
	return cmd != nil && cmd.accessWith(args) == readsOnly
}

// CopiesToImage reports whether the last of several operands is the target of a copy or a move, and lies in the image by default.
func (cmd *Command) CopiesToImage() bool {
	return cmd.advice.Copies == advice.Within || cmd.advice.Copies == advice.In
}

// AcceptsNoMatch reports whether, with these arguments, a pattern that matches
// nothing just stands for nothing. That holds for rm -f.
func (cmd *Command) AcceptsNoMatch(args []string) bool {
	if cmd == nil || cmd.noMatchFlag == "" {
		return false
	}
	f, _ := cmd.flags()
	return ParseFlags(f, args) == nil && f.Lookup(cmd.noMatchFlag).Value.String() == "true"
}

// Kinds returns the kind of each argument that follows the command's name.
func (cmd *Command) Kinds(args []string) []Kind {
	kinds, _ := cmd.classify(args)
	return kinds
}

// LacksTarget reports whether args leave out the optional target of put or get. If the only source
// is a pattern with several matches, the last match must then not be taken for the target.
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
		case isFlag(arg) && !flagsEnded:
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
		declared = declared.afterFlags(f)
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

// splitKey splits an argument such as dd's if=PATH into "if=" and the path, and returns the kind of the path.
// Any other argument has no key, and keeps its kind.
func (cmd *Command) splitKey(arg string, kind Kind) (key, value string, valueKind Kind) {
	if name, value, found := strings.Cut(arg, "="); found && valueAfter(cmd.ownOptions, name+"=") == EitherPath {
		return name + "=", value, EitherPath
	}
	return "", arg, kind
}
