// Sfsh is a shell for SFS disk images that needs no mount.
//
// Run "sfsh --help" for its usage, or "sfsh --demo" to try it.
package main

import (
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/shell"
	"github.com/spf13/pflag"
	"golang.org/x/term"
)

const usage = `sfsh is a shell for SFS disk images. It needs no mount.

usage: sfsh [IMAGE]              a prompt, or the script on stdin
       sfsh [IMAGE] -c LINE      run LINE
       sfsh [IMAGE] -f SCRIPT    run SCRIPT
       sfsh --demo               try it on a throw-away sample image
       sfsh mkfs|fsck|diff|mount [--help] ...
       sfsh test-driver [FOLDER] find the bugs in your own driver

IMAGE defaults to $SFS_IMAGE, then test.img. It can be gzipped, or - for stdin.
"sfsh --demo -c help" lists the commands.

%s
Exit status: 0 done, 1 something failed, 2 bad usage or syntax, 130 interrupted.
`

//go:embed testdata/sample
var sample embed.FS

// version is set by the packaging script. Other builds go by what Go recorded.
var version string

type flags struct {
	*pflag.FlagSet
	config                         commands.Config
	line, script                   onceFlag
	keepGoing, demo, version, help bool
}

// A onceFlag is a string that cannot be given twice, as the first would be lost.
type onceFlag struct {
	value string
	given bool
}

func (o *onceFlag) set(value string) error {
	if o.given {
		return errors.New("it can be given only once")
	}
	*o = onceFlag{value, true}
	return nil
}

func newFlags() *flags {
	f := &flags{FlagSet: pflag.NewFlagSet("sfsh", pflag.ContinueOnError)}
	f.SetOutput(io.Discard)
	f.SortFlags = false
	f.FuncP("command", "c", "run `LINE`; stdin is free for data", f.line.set)
	f.FuncP("file", "f", "run the script in `SCRIPT`", f.script.set)
	f.BoolVarP(&f.config.ReadOnly, "read-only", "r", false, "refuse every change")
	f.BoolVarP(&f.keepGoing, "keep-going", "k", false, "go on after a command fails")
	f.BoolVar(&f.demo, "demo", false, "use a throw-away sample image")
	f.config.AddFlags(f.FlagSet)
	f.BoolVar(&f.version, "version", false, "print the version")
	f.BoolVarP(&f.help, "help", "h", false, "print this text")
	return f
}

func main() {
	// A whole image fits in the heap before the first collection, and the worst
	// of images are collected hard enough to stay small.
	debug.SetGCPercent(350)
	debug.SetMemoryLimit(44 << 20)
	os.Exit(int(run(os.Args)))
}

func run(args []string) commands.Status {
	// The course's programs are these tools under other names.
	switch strings.TrimSuffix(strings.ToLower(filepath.Base(args[0])), ".exe") {
	case "mkfs.sfs":
		args = append([]string{"sfsh", "mkfs"}, args[1:]...)
	case "fsck.sfs":
		args = append([]string{"sfsh", "fsck"}, args[1:]...)
	case "sfs":
		args = append([]string{"sfsh", "mount"}, args[1:]...)
	}

	// Flags end at a tool's name, since it has its own, but go on after an image's.
	f := newFlags()
	err := commands.ParseLeadingFlags(f.FlagSet, args[1:])
	operands := f.Args()
	tool := len(operands) > 0 && f.ArgsLenAtDash() < 0 && commands.Lookup(operands[0]).IsTool()
	if err == nil && len(operands) > 0 && f.ArgsLenAtDash() < 0 && !tool {
		err = commands.ParseFlags(f.FlagSet, operands)
		operands = f.Args()
	}

	s := commands.NewSession(f.config, os.Stdout, os.Stderr)
	if err == nil {
		err = f.check(operands, tool)
	}
	switch {
	case f.help:
		_, err = fmt.Printf(usage, f.FlagUsagesWrapped(100))
		return s.Report("", err)
	case err != nil:
		return s.Report("", commands.UsageError(err.Error()+"; see sfsh --help"))
	case f.version:
		_, err = fmt.Printf("sfsh %s (%s, %s/%s)\n", ownVersion(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
		return s.Report("", err)
	case tool:
		return shell.RunCommand(s, operands)
	}
	if err := f.open(s, operands); err != nil {
		return s.Report("", err)
	}
	return max(f.runShell(s), s.Report("", s.Close()))
}

func (f *flags) check(operands []string, tool bool) error {
	switch {
	case f.line.given && f.script.given:
		return errors.New("-c and -f do not go together")
	case tool && (f.line.given || f.script.given || f.demo):
		return fmt.Errorf("-c, -f and --demo do not go with %s; an image of that name is ./%[1]s", operands[0])
	case f.demo && len(operands) > 0:
		return errors.New("--demo brings its own image")
	case !tool && len(operands) == 1 && (operands[0] == "-" || operands[0] == "/dev/stdin") && !f.line.given && (!f.script.given || f.script.value == "-"):
		return errors.New("stdin holds the image, so give the commands with -c or -f")
	case !tool && len(operands) > 1:
		return fmt.Errorf("extra operand %q: a command goes after -c, in quotes", operands[1])
	}
	return nil
}

func (f *flags) open(s *commands.Session, operands []string) error {
	switch {
	case f.demo:
		content, err := fs.Sub(sample, "testdata/sample")
		if err != nil {
			return err
		}
		return s.OpenDemo(content)
	case len(operands) == 0:
		return s.Open(commands.DefaultImage())
	}
	return s.Open(operands[0])
}

func (f *flags) runShell(s *commands.Session) commands.Status {
	opts := shell.Options{KeepGoing: f.keepGoing, Stdin: os.Stdin}
	switch {
	case f.line.given:
		return shell.RunLine(s, f.line.value, opts)
	case f.script.given && f.script.value != "-":
		script, err := os.Open(f.script.value)
		if err != nil {
			return s.Report("", err)
		}
		defer func() { _ = script.Close() }()
		opts.Name = f.script.value
		return shell.RunScript(s, script, opts)
	case !f.script.given && term.IsTerminal(int(os.Stdin.Fd())):
		return shell.RunPrompt(s)
	}
	opts.Name = "stdin"
	opts.Stdin = nil
	return shell.RunScript(s, os.Stdin, opts)
}

func ownVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "unversioned build"
}
