// Sfsh is a shell for SFS disk images that needs no mount.
//
// Run "sfsh --help" for its usage, or "sfsh --demo" to try it.
package main

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
	"unicode/utf8"

	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/completion"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/sfsh-dev/sfsh/shell"
	"github.com/spf13/pflag"
	"golang.org/x/term"
)

//go:embed testdata/sample
var sample embed.FS

// version is the one place that has the number. .ci/package reads it from here.
const version = "0.5.0"

// commit is set by the packaging script. Other builds go by what Go has recorded.
var commit string

type commandLine struct {
	*pflag.FlagSet
	config                         commands.Config
	line, script                   onceFlag
	keepGoing, demo, version, help bool

	operands   []string // all arguments from the first operand on
	image      *string  // nil if none is named
	subcommand string   // the first operand, if it needs no image: a tool, "version", "completion", or a command such as help
	command    []string // the command to run, with its arguments; it starts with subcommand if that is set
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

func newCommandLine() *commandLine {
	f := &commandLine{FlagSet: pflag.NewFlagSet("sfsh", pflag.ContinueOnError)}
	f.SetOutput(io.Discard)
	f.SortFlags = false
	f.FuncP("command", "c", "run `LINE`; its commands can read stdin", f.line.set)
	f.FuncP("file", "f", "run the script in `SCRIPT`", f.script.set)
	f.Lookup("file").Annotations = map[string][]string{"host path": nil}
	f.BoolVarP(&f.config.ReadOnly, "read-only", "r", false, "refuse every change")
	f.BoolVarP(&f.keepGoing, "keep-going", "k", false, "go on after a command fails")
	f.BoolVar(&f.demo, "demo", false, "use a temporary sample image")
	f.config.AddFlags(f.FlagSet)
	f.BoolVar(&f.version, "version", false, "print the version")
	f.BoolVarP(&f.help, "help", "h", false, "print this text")
	return f
}

func main() {
	// With these settings, a whole image fits in the heap before the first garbage collection.
	// The limit keeps memory small on the worst damaged images.
	debug.SetGCPercent(350)
	debug.SetMemoryLimit(44 << 20)
	os.Exit(int(run(os.Args)))
}

func run(args []string) commands.Status {
	// Started as mkfs.sfs, fsck.sfs or sfs, sfsh acts as the course's program of that name.
	tool := commands.ToolCalled(strings.TrimSuffix(strings.ToLower(filepath.Base(args[0])), ".exe"))
	args = args[1:]
	if tool != "" {
		args = append([]string{tool}, args...)
	}
	f := newCommandLine()
	// The scripts of "sfsh completion" run: sfsh --complete SHELL LINE [WORD]
	if len(args) >= 3 && args[0] == "--complete" {
		fmt.Print(completion.Answer(context.Background(), args[1], args[2], strings.Join(args[3:], ""), f.FlagSet))
		return commands.OK
	}

	err := f.parse(args)
	s := commands.NewSession(f.config, os.Stdout, os.Stderr)
	s.SetProgram(version, f.FlagSet)
	switch {
	case f.help:
		return printText(s, s.Usage())
	case err != nil:
		return f.reportWithAdvice(s, args, commands.UsageError(err.Error()))
	case f.version, f.subcommand == "version":
		return printText(s, fmt.Sprintf("sfsh %s (%s, %s/%s)\n", fullVersion(), runtime.Version(), runtime.GOOS, runtime.GOARCH))
	case f.subcommand == "completion":
		return printText(s, completion.Script(f.command[1]))
	case f.subcommand != "":
		return shell.RunCommand(s, f.command)
	}
	if err := f.open(s); err != nil {
		return f.reportWithAdvice(s, args, err)
	}
	return max(f.runShell(s), s.Report("", s.Close()))
}

func printText(s *commands.Session, text string) commands.Status {
	_, err := fmt.Print(text)
	return s.Report("", err)
}

// parse reads the command line. sfsh's own flags can stand before and after the image.
// They end at a tool or a command, because that has flags of its own.
func (f *commandLine) parse(args []string) error {
	if err := commands.ParseLeadingFlags(f.FlagSet, args); err != nil {
		return err
	}
	f.operands = f.Args()
	if len(f.operands) == 0 {
		return f.check()
	}
	first := f.operands[0]
	flagsEnded := f.ArgsLenAtDash() >= 0
	needsNoImage := first == "version" || first == "completion" || commands.Lookup(first).NeedsNoImage()
	isSubcommand := func() bool { return commands.Lookup(first).IsTool() || needsNoImage && !mayBeImage(first) }
	switch {
	case !flagsEnded && isSubcommand():
		f.subcommand = first
		f.command = f.operands
	case f.demo && commands.Lookup(first) != nil:
		f.command = f.operands
	default:
		f.image = &first
		f.command = f.operands[1:]
		if !flagsEnded {
			if err := commands.ParseLeadingFlags(f.FlagSet, f.command); err != nil {
				return err
			}
			f.command = f.Args()
		}
	}
	return f.check()
}

// mayBeImage reports whether a path leads to something other than a directory or a short text.
func mayBeImage(path string) bool {
	const longestText = 32 << 10 // less than an image's header
	info, err := os.Stat(path)
	if err != nil || info.IsDir() {
		return false
	}
	if !info.Mode().IsRegular() || info.Size() > longestText {
		return true
	}
	data, err := os.ReadFile(path)
	return err != nil || !utf8.Valid(data)
}

func (f *commandLine) check() error {
	hasLines := f.line.given || f.script.given
	imageOnStdin := f.image != nil && (*f.image == "-" || *f.image == "/dev/stdin")
	scriptOnStdin := len(f.command) == 0 && !f.line.given && (!f.script.given || f.script.value == "-")
	switch {
	case f.line.given && f.script.given:
		return errors.New("-c and -f cannot be used together")
	case f.subcommand != "" && (hasLines || f.demo && !commands.Lookup(f.subcommand).NeedsNoImage()):
		return fmt.Errorf("-c, -f and --demo cannot be used with %s; for an image with that name, write ./%[1]s", f.subcommand)
	case f.subcommand == "version" && len(f.command) > 1:
		return fmt.Errorf("extra operand %q", f.command[1])
	case f.subcommand == "completion" && (len(f.command) != 2 || completion.Script(f.command[1]) == ""):
		return errors.New("completion needs the name of a shell: bash, zsh or fish")
	case f.demo && f.image != nil:
		return errors.New("--demo uses its own sample image, so do not name an image")
	case hasLines && len(f.command) > 0:
		return fmt.Errorf("extra operand %q: the whole line goes after -c, in quotes", f.command[0])
	case imageOnStdin && scriptOnStdin:
		return errors.New("sfsh is reading the image from stdin, so give the commands with -c or -f")
	}
	return nil
}

// reportWithAdvice reports a wrong command line or an image that does not open, with the line that was probably meant.
func (f *commandLine) reportWithAdvice(s *commands.Session, args []string, err error) commands.Status {
	_, isUsage := errors.AsType[commands.UsageError](err)
	isNoImage := errors.Is(err, fs.ErrNotExist) || errors.Is(err, sfscore.ErrNotImage) && len(f.command) > 0
	if f.image != nil && (isNoImage || isUsage && !mayBeImage(*f.image)) {
		if advice := s.AdviseOnOperands(f.operands); advice != "" {
			err = errors.New(*f.image + ": not an image; " + advice)
			if isUsage || len(f.command) > 0 && commands.Lookup(f.command[0]) == nil {
				err = commands.UsageError(err.Error())
			}
			return s.Report("", err)
		}
	}
	if isUsage {
		end := "; see sfsh --help"
		if advice := commands.AdviseOnFlags(args); advice != "" {
			end = "; " + advice
		} else if strings.HasSuffix(err.Error(), "?") {
			end = ""
		}
		err = commands.UsageError(err.Error() + end)
	}
	return s.Report("", err)
}

func (f *commandLine) open(s *commands.Session) error {
	if f.demo {
		content, err := fs.Sub(sample, "testdata/sample")
		if err != nil {
			return err
		}
		return s.OpenDemo(content)
	}
	first, _, _ := strings.Cut(strings.TrimSpace(f.line.value), " ")
	if len(f.command) > 0 {
		first = f.command[0]
	}
	if f.image != nil {
		return s.OpenFor(*f.image, first)
	}
	err := s.OpenFor(commands.DefaultImage(), first)
	if errors.Is(err, fs.ErrNotExist) && !f.wantsPrompt() {
		return s.OpenWhenNeeded(commands.DefaultImage())
	}
	return err
}

func (f *commandLine) wantsPrompt() bool {
	return len(f.command) == 0 && !f.line.given && !f.script.given && term.IsTerminal(int(os.Stdin.Fd()))
}

func (f *commandLine) runShell(s *commands.Session) commands.Status {
	opts := shell.Options{KeepGoing: f.keepGoing, Stdin: os.Stdin}
	switch {
	case len(f.command) > 0:
		return shell.RunCommand(s, f.command)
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
	case f.wantsPrompt():
		// The undo history can outgrow the limit that main has set. The garbage collector would then run all the time.
		debug.SetMemoryLimit(math.MaxInt64)
		debug.SetGCPercent(100)
		return shell.RunPrompt(s)
	}
	opts.Name = "stdin"
	opts.Stdin = nil
	return shell.RunScript(s, os.Stdin, opts)
}

// fullVersion returns VERSION+COMMIT, or only the version if the commit is not known.
func fullVersion() string {
	if commit != "" {
		return version + "+" + commit
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			if setting.Key == "vcs.revision" {
				return fmt.Sprintf("%s+%.7s", version, setting.Value)
			}
		}
	}
	return version
}
