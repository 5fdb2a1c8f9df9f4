package testdriver

import (
	"errors"
	"os/exec"
	"slices"
)

// A debugger is a program that --debug can start.
type debugger struct {
	name        string
	flags       []string
	commandFlag string // comes before each command that it runs at its start
	programFlag string // comes before the program's command line
}

// findDebugger returns the best debugger that is installed on a system such as "linux".
func findDebugger(system string) (debugger, error) {
	debuggers := []debugger{
		{name: "gdb", flags: []string{"-q"}, commandFlag: "-ex", programFlag: "--args"},
		{name: "lldb", commandFlag: "-o", programFlag: "--"},
	}
	if system == "darwin" { // gdb cannot debug native programs on Apple's processors
		slices.Reverse(debuggers)
	}
	for _, d := range debuggers {
		if _, err := exec.LookPath(d.name); err == nil {
			return d, nil
		}
	}
	return debugger{}, errors.New("--debug needs gdb or lldb; install one with: sudo apt install gdb (Debian, Ubuntu), " +
		"sudo dnf install gdb (Fedora) or xcode-select --install (macOS)")
}

// args returns the arguments that load a program and run some of the debugger's commands.
func (d debugger) args(commands, program []string) []string {
	args := slices.Clone(d.flags)
	for _, command := range commands {
		args = append(args, d.commandFlag, command)
	}
	return slices.Concat(args, []string{d.programFlag}, program)
}
