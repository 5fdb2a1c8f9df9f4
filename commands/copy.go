package commands

import (
	"fmt"
	"io"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/transfer"
	"github.com/spf13/pflag"
)

// copyOptions are the flags that the copying commands share.
type copyOptions struct {
	transfer.Options
	ask bool
}

// copyFlags declares -v, -i and -n.
func (o *copyOptions) copyFlags(f *pflag.FlagSet) {
	f.BoolVarP(&o.Verbose, "verbose", "v", false, "print each source and its target")
	f.BoolVarP(&o.ask, "interactive", "i", false, "ask before replacing a file; at the prompt only")
	f.BoolVarP(&o.NoClobber, "no-clobber", "n", false, "do not replace existing files")
}

// forceFlag declares -f, which undoes an earlier -i.
func (o *copyOptions) forceFlag(f *pflag.FlagSet) {
	f.BoolFuncP("force", "f", "replace without asking (the default)", func(string) error {
		o.ask = false
		return nil
	})
}

// excludeHelp is a paragraph of help for the commands that have filterFlags.
const excludeHelp = `The patterns of --exclude work as in tar. The pattern build skips everything that is called build, at any depth.
	The pattern ./build matches only if the source path starts with ./ too, as ./build/main.o does. A * also matches slashes.

	To skip hidden files, use the pattern '.*'. Unlike in tar, it does not match the ./ or ../ at the start of a path.`

func (o *copyOptions) filterFlags(f *pflag.FlagSet) {
	const help = "skip the files and directories that match `PATTERN`; can be repeated"
	f.Func("exclude", help, func(pattern string) error {
		o.Filter.Exclude = append(o.Filter.Exclude, pattern)
		return nil
	})
	f.BoolVar(&o.Filter.SkipUnstorable, "skip-unstorable", false, "skip and list what SFS cannot store: links, special files, and files with invalid names")
}

// unsupportedCopyFlags returns more, and the flags that all copying commands lack.
func unsupportedCopyFlags(more ...advice.UnsupportedFlags) []advice.UnsupportedFlags {
	return append(more,
		advice.UnsupportedFlags{Flags: "-p -P --preserve", Reason: "SFS stores no times, owners or permissions, so leave this flag out"},
		advice.UnsupportedFlags{Flags: "-u --update", Reason: advice.NoTimes + "; -n keeps the files that exist"})
}

// sourcesAndTarget splits the operands. A single one has the current directory as its target.
func (c *call) sourcesAndTarget() (sources []string, target string) {
	if n := len(c.args); n > 1 {
		return c.args[:n-1], c.args[n-1]
	}
	return c.args, "."
}

// runCopy runs work on a copy of the operands, and passes on its lines for -v.
func (c *call) runCopy(opts *copyOptions, work func(*transfer.Copy) error) error {
	job := &transfer.Copy{
		Options: opts.Options, Image: c.img, Host: c.host(), Path: c.path, Load: c.loadFile,
		Device: func(operand string) io.ReadCloser { return c.device(c.ctx, operand) },
		Note:   func(text string) { c.note(text) },
	}
	job.Sources, job.Target = c.sourcesAndTarget()
	if opts.ask && !opts.NoClobber {
		if err := c.checkCanAsk(); err != nil {
			return err
		}
		job.Replace = func(path string) (bool, error) {
			return c.confirm(c.cmd.name + ": replace " + output.Quoted(path) + "?")
		}
	}
	err := work(job)
	c.pendingLog = job.Log
	return err
}

// runHostCopy is runCopy to or from the host. A person at the prompt sees its progress, and a summary that names target.
func (c *call) runHostCopy(opts *copyOptions, target string, work func(*transfer.Copy) error) error {
	var done transfer.Stats
	c.fail(c.runCopy(opts, func(job *transfer.Copy) error {
		defer func() { done = job.Done }()
		canShowProgress := c.interactive() && c.stderr.TakesEscapes()
		usesTerminal := opts.ask || opts.Verbose || slices.Contains(c.args, "-")
		if !canShowProgress || usesTerminal {
			return work(job)
		}
		return job.WithProgress(c.stderr, c.cmd.name, func() error { return work(job) })
	}))
	if (c.interactive() || c.status == Interrupted) && done != (transfer.Stats{}) {
		c.note(fmt.Sprintf("%s, to %s", done, target))
	}
	return nil
}
