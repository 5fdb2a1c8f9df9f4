package commands

import (
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/spf13/pflag"
)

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

func (k Kind) isPath() bool { return k != None && k != Text && k != CommandName }

// operands declares how many operands a command takes, and of which kinds.
type operands struct {
	kind     Kind
	first    Kind // of the first operand, if that differs from kind
	last     Kind // of the last of several operands, if that differs from kind
	min, max int
	// firstFlag names a flag that takes the place of the first operand, as grep's -e does.
	firstFlag string
}

// afterFlags returns the operands that the command still needs, given its parsed flags.
func (o operands) afterFlags(f *pflag.FlagSet) operands {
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
