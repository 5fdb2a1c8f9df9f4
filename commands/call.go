package commands

import (
	"bufio"
	"context"
	"errors"
	"io"
	"iter"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/screen"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

// A Status is an exit status.
type Status int

// The statuses that sfsh itself gives.
const (
	OK          Status = 0
	Failed      Status = 1
	BadUsage    Status = 2
	Interrupted Status = 130
)

// An Invocation is one command to run.
type Invocation struct {
	Args  []string  // the name and its arguments
	Where string    // put ahead of errors, such as "setup.sfs:3"; may be empty
	In    io.Reader // nil if there is no input to be had
	Out   io.Writer // nil for the session's
	Err   io.Writer // nil for the session's
	Typed Typed
}

// Typed is how a command was written, apart from its arguments. Advice writes its suggested lines the same way.
type Typed struct {
	// Input and Output are its redirections, such as "< a" and ">> b". Pipe is "| " and the host's part.
	Input, Output, Pipe string
	// AsArguments says that the command was given on sfsh's own command line, as in "sfsh test.img ls".
	AsArguments bool
}

// A call is a running command.
type call struct {
	*Session
	ctx      context.Context
	cmd      *Command
	args     []string // the operands
	operands operands // the declared operands, less one that a flag has replaced
	access   access   // what the command does with these arguments
	where    string
	typed    Typed
	in       io.Reader
	out      output.Writer
	status   Status

	// These start as the session's, and a tool's flags can change them.
	config Config
	stderr screen.Stream

	finished     bool              // a check has reached its end; see Command.checks
	outputFailed bool              // a failed write to stdout has been reported
	damagedDirs  int               // see reportDamage
	pendingLog   []string          // the lines of -v that are not printed yet
	loaded       map[string][]byte // the images that were read from a pipe or unpacked, by their operands
	missing      map[string]bool   // the paths in the errors "no such file" and "not a directory"; see noteWrongSide
	hostJob      *host.Job
	spellings    map[string]string // absolute paths, and how the user wrote them
}

var (
	errNoImage    = errors.New("no image is open")
	errUnfinished = errors.New("stopped before the end, because the output could not be written")
)

// Run runs one command, reports what goes wrong, and returns its status.
func (s *Session) Run(ctx context.Context, inv Invocation) Status {
	s.misused = false
	s.hadError = false
	s.madeChange = false
	if len(inv.Args) == 0 {
		return OK
	}
	s.commandErr = s.stderrOr(inv.Err)
	defer func() { s.commandErr = s.stderr }()
	cmd := lookup(s.commands, inv.Args[0])
	if cmd == nil {
		s.misused = true
		s.hadError = true
		return s.ReportTo(inv.Err, inv.Where, s.unknownCommand(ctx, inv.Typed, inv.Args))
	}
	c := &call{Session: s, ctx: ctx, cmd: cmd, where: inv.Where, typed: inv.Typed, in: inv.In, config: s.config, stderr: s.commandErr}
	c.out.Stream = s.stdout
	if inv.Out != nil {
		c.out.Stream = screen.NewStream(inv.Out, s.config.Color)
	}
	if s.buffer == nil {
		s.buffer = bufio.NewWriterSize(nil, 16<<10)
	}
	s.buffer.Reset(c.out.Writer)
	c.out.Buffer = s.buffer

	err := c.run(inv.Args[1:])
	c.printChanges()
	c.fail(err)
	c.noteWrongSide(inv.Args)
	if err := c.out.Buffer.Flush(); err != nil && !c.outputFailed {
		c.fail(err)
	}
	if cmd.checks && !c.finished && c.out.Err() != nil {
		c.fail(errUnfinished)
	}
	if s.exit != nil && s.exit.withStatus {
		return s.exit.status
	}
	return c.status
}

func (c *call) run(args []string) error {
	run, err := c.parse(args)
	switch {
	case errors.Is(err, pflag.ErrHelp):
		c.finished = true
		c.out.Print(c.cmd.helpText())
		return nil
	case err != nil:
		return err
	}
	c.access = c.cmd.accessWith(args)
	if c.access != sessionOnly && c.access != printsOnly {
		if err := c.needImage(); err != nil && !c.cmd.tool {
			return err
		}
	}
	if c.cmd.ownOptions == nil {
		if err := c.resolveHostPrefixes(); err != nil {
			return err
		}
	}
	if !c.cmd.tool && c.access != sessionOnly {
		c.noteConversion(c.img)
	}
	c.noteImagePrefix(args)
	c.noteHostPattern(args)
	return run(c)
}

// parse sets c.args, and returns the runner for the parsed flags. It returns pflag.ErrHelp if args ask for help.
func (c *call) parse(args []string) (run runner, err error) {
	cmd := c.cmd
	if cmd.rewrite != nil {
		args = cmd.rewrite(args)
	}
	c.args = slices.Clone(args)
	c.operands = cmd.operands
	switch {
	case slices.Equal(args, []string{"--help"}):
		return nil, pflag.ErrHelp
	case cmd.ownOptions != nil || !slices.ContainsFunc(args, isFlag):
		run = cmd.withoutFlags()
	default:
		var flags *pflag.FlagSet
		flags, run = cmd.flags()
		// -h by itself asks for help, unless the command has its own -h and needs no operands, as df does.
		if slices.Equal(args, []string{"-h"}) && (flags.ShorthandLookup("h") == nil || cmd.operands.min > 0) {
			return nil, pflag.ErrHelp
		}
		if err := ParseFlags(flags, args); err != nil {
			return nil, cmd.flagError(err)
		}
		c.args = flags.Args()
		c.operands = cmd.operands.afterFlags(flags)
	}
	switch {
	case len(c.args) < c.operands.min:
		return nil, usagef("missing operand")
	case len(c.args) > c.operands.max:
		return nil, usagef("extra operand %q", c.args[c.operands.max])
	}
	return run, nil
}

// operandsOr returns the operands, or fallback if there are none.
func (c *call) operandsOr(fallback string) []string {
	if len(c.args) == 0 {
		return []string{fallback}
	}
	return c.args
}

// path returns an operand as an absolute path. Errors will name it as it was written.
func (c *call) path(operand string) string {
	path := c.absolute(operand)
	if path != operand {
		if c.spellings == nil {
			c.spellings = map[string]string{}
		}
		c.spellings[path] = operand
	}
	return path
}

func (c *call) host() *host.Job {
	if c.hostJob == nil {
		c.hostJob = c.job(c.ctx)
	}
	return c.hostJob
}

// shouldStop reports whether the command was interrupted or its output has failed.
func (c *call) shouldStop() bool {
	if c.out.Err() != nil {
		return true
	}
	if err := c.ctx.Err(); err != nil {
		c.fail(err)
	}
	return c.status == Interrupted
}

func (c *call) view(fn func(*sfscore.Tx) error) error { return c.img.View(c.ctx, fn) }

// update runs a transaction. If it fails, the changes that it has logged are forgotten.
func (c *call) update(fn func(*sfscore.Tx) error) error {
	logged := len(c.pendingLog)
	err := c.img.Update(c.ctx, fn)
	if err != nil {
		c.pendingLog = c.pendingLog[:logged]
	}
	return err
}

// logChange keeps a line of -v until the image is unlocked, and the change is certain.
func (c *call) logChange(line string) { c.pendingLog = append(c.pendingLog, line) }

func (c *call) printChanges() {
	for _, line := range c.pendingLog {
		c.madeChange = true
		c.out.Print(c.out.Name(line), "\n")
	}
	c.pendingLog = nil
}

// forEachOperand runs fn on every operand within one transaction, which is c.view or c.update. An
// error for one operand does not stop the others. The errors are returned rather than printed,
// because printing could block while the image is locked.
func forEachOperand(transaction func(func(*sfscore.Tx) error) error, operands []string, fn func(*sfscore.Tx, string) error) error {
	var errs []error
	err := transaction(func(tx *sfscore.Tx) error {
		for _, operand := range operands {
			errs = append(errs, fn(tx, operand))
		}
		return nil
	})
	if err != nil {
		return err
	}
	return errors.Join(errs...)
}

// changeEach is forEachOperand for a command that changes the paths that its operands name.
func (c *call) changeEach(change func(tx *sfscore.Tx, path string) error) error {
	return forEachOperand(c.update, c.args, func(tx *sfscore.Tx, operand string) error { return change(tx, c.path(operand)) })
}

// printJSONList prints an array with an item a line.
func printJSONList[T any](c *call, items iter.Seq[T]) {
	output.JSONList(c.ctx, &c.out, items)
	c.fail(c.ctx.Err())
}
