package advice

// Traits are the parts of a command's declaration that only advice uses.
type Traits struct {
	// Counterpart names the command that does the same job on the other side (host or image), as lcd does for cd.
	Counterpart string
	// Copies is set for a command that takes sources and a target.
	Copies Direction
	// NoHostEquivalent says that no host program does the same job. To use a host file, the user must copy it into the image.
	NoHostEquivalent bool
	// ValidOperands reports whether the operands make sense for this tool. It is set for the tools that replace
	// one of the course's programs, so that [Adviser.Flags] can tell which tool the user meant.
	ValidOperands func(operands []string) bool
	// Unsupported has the flags that people expect from other systems, with the reason why the command does not have them.
	Unsupported []UnsupportedFlags
}

// A Direction is where a command copies from and to.
type Direction uint8

// The directions: within the image, from the host into the image, and from the image to the host.
const (
	Within Direction = iota + 1
	In
	Out
)

// UnsupportedFlags is a list of flags, separated by spaces, and the reason why a command does not have them.
type UnsupportedFlags struct{ Flags, Reason string }

// WhyUnsupported returns the reason why the command does not have a flag, or "" if none is declared.
func (t Traits) WhyUnsupported(flag string) string {
	for _, unsupported := range t.Unsupported {
		if hasWord(unsupported.Flags, flag) {
			return unsupported.Reason
		}
	}
	return ""
}
