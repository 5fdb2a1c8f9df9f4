package commands

import "github.com/spf13/pflag"

// A program is what the help and the manual page say about sfsh itself.
type program struct {
	version string
	flags   *pflag.FlagSet
}

// SetProgram tells the session the program's version, and the flags of its command line.
func (s *Session) SetProgram(version string, flags *pflag.FlagSet) {
	s.program = program{version, flags}
}

var programForms = [...][2]string{
	{"sfsh [IMAGE]", "open a prompt, or run the script on stdin"},
	{"sfsh IMAGE COMMAND [ARG]...", "run one command: sfsh test.img ls -l /docs"},
	{"sfsh [IMAGE] -c LINE", "run LINE, with pipes and redirections"},
	{"sfsh [IMAGE] -f SCRIPT", "run SCRIPT"},
	{"sfsh --demo", "try sfsh on a temporary sample image"},
	{"sfsh mkfs|fsck|diff|mount ...", "make, check, compare and mount images"},
	{"sfsh test-driver [FOLDER]", "find the bugs in your own driver"},
	{"sfsh help [COMMAND]", "list the commands, or explain one"},
	{"sfsh completion bash|zsh|fish", "print a Tab completion script"},
	{"sfsh version", "print the version"},
}

const imageHelp = "Without IMAGE, sfsh uses $SFS_IMAGE, or else test.img.\nIMAGE can be a compressed file, or - for stdin."

// Usage returns the text of "sfsh --help".
func (s *Session) Usage() string {
	return "sfsh is a shell for SFS disk images. It needs no mount.\n\nusage:\n" + formatRows(programForms[:]) +
		"\n" + imageHelp + "\n\n" + formatRows(s.program.flagRows()) +
		"\nExit status: 0 done, 1 something failed, 2 bad usage, 130 interrupted.\n"
}

func (p program) flagRows() [][2]string {
	if p.flags == nil {
		return nil
	}
	return flagRows(p.flags)
}
