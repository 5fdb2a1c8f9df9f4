// Package testdriver is the command test-driver: it finds drivers, has them compiled and tested, and prints the reports.
package testdriver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/submission"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/suite"
	"github.com/sfsh-dev/sfsh/commands/screen"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// Options are the command's flags.
type Options struct {
	Seed                uint32
	Only                []string
	List, Verbose, JSON bool
	CSV, Coverage       bool
	SaveDir, Image      string
	Framework           string
	Calls               []driver.Call
}

// ErrOneDriver is the error for calls of the user's own together with scenarios or a class.
var ErrOneDriver = errors.New("--call takes the place of the scenarios, for one driver")

// Check returns an error if the flags do not go together.
func (o Options) Check() error {
	switch {
	case o.List:
	case o.Image != "" && len(o.Calls) == 0:
		return errors.New("--image needs a call, as in --call 'mkdir /a'")
	case len(o.Calls) > 0 && len(o.Only) > 0:
		return ErrOneDriver
	case o.CSV && (o.JSON || len(o.Calls) > 0):
		return errors.New("--csv goes with neither --json nor --call")
	}
	return nil
}

// An Env is what the command gets from the shell.
type Env struct {
	Host   *host.Job
	Out    *output.Writer
	Stderr screen.Stream
	Note   func(text string)
	// WithImage runs use on the image that the user's own calls start from, if there is one.
	WithImage func(use func(*sfscore.Image) error) error
}

type command struct {
	Env
	Options
	ctx    context.Context
	failed bool
	opts   suite.Options

	finder *submission.Finder
	// These are for the driver that is being tested.
	submission submission.Submission
	number     string // such as "3 of 20"; "" unless there is a class
	program    *driver.Program
	// forStudent names files as within the submission's own folder.
	forStudent bool
}

// Run tests the drivers that the operands name, and reports whether none has errors.
// An error means that it could not test.
func Run(env Env, opts Options, operands []string) (passed bool, err error) {
	t := &command{Env: env, Options: opts, ctx: env.Host.Ctx, opts: suite.Options{Seed: opts.Seed, Only: opts.Only}}
	if t.List {
		t.printScenarios()
		return true, nil
	}
	if _, err := os.Stat(filepath.Join(t.Framework, "sfs.h")); t.Framework != "" && err != nil {
		return false, fmt.Errorf("--framework: %w", err)
	}
	// A run holds many images at once, which is more than the program's usual limit.
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(memoryLimit))
	t.finder = &submission.Finder{Ctx: t.ctx, Framework: t.Framework, Ignored: []string{t.Framework, t.SaveDir}}
	defer t.finder.Close()
	t.showProgress("looking for drivers")
	all := t.finder.Find(operands)
	t.showProgress("")
	if len(t.Calls) > 0 && len(all) > 1 {
		return false, ErrOneDriver
	}
	if err = t.ctx.Err(); err == nil {
		err = t.makeSaveDir()
	}
	switch {
	case err != nil:
	case len(all) > 1 || t.CSV:
		err = t.testClass(all)
	case all[0].Err != nil:
		err = paths.Error(cmp.Or(all[0].Path, all[0].Name), all[0].Err)
	default:
		err = t.test(all[0], t.printReport)
	}
	return !t.failed, err
}

const memoryLimit = 120 << 20

func (t *command) printScenarios() {
	for _, s := range scenario.All() {
		t.Out.Printf("%-30s %s\n", s.Name, s.Summary())
	}
	t.Out.Printf("%-30s %d sequences of random calls, named %[1]s-1 and so on\n", scenario.RandomName, scenario.RandomCount)
}

// test tests one driver, and passes its report to use while its program still exists.
func (t *command) test(s submission.Submission, use func(*suite.Report) error) error {
	t.submission = s
	if s.Err != nil {
		return s.Err
	}
	if s.Path != "" {
		t.Note(fmt.Sprintf("the driver in %s is %s", s.Name, s.Path))
	}
	sources, err := t.finder.Sources(s)
	if err != nil {
		return err
	}
	t.showProgress("compiling")
	t.program, err = driver.Compile(t.ctx, sources, t.Verbose)
	t.showProgress("")
	if refused, ok := errors.AsType[*driver.CompileError](err); ok && (t.number == "" || t.Verbose) {
		t.printRaw(refused.Messages)
	}
	if err != nil {
		return err
	}
	defer t.program.Remove()
	t.opts.Edition = t.program.Edition
	image, err := t.readOwnImage()
	if err != nil {
		return err
	}

	t.opts.Progress = t.showProgress
	t.opts.HasWarnings = func() bool { return t.program.Warnings() > 0 }
	if t.Verbose {
		t.printRaw(t.program.Messages())
		t.opts.Output = func(scenario, text string) { t.printRaw("== " + scenario + "\n" + text) }
	}
	report, err := t.runDriver(image)
	t.showProgress("")
	if report == nil {
		return err
	}
	if report.Count(model.Error) > 0 {
		t.failed = true
	}
	return cmp.Or(use(report), err)
}

func (t *command) runDriver(image []byte) (*suite.Report, error) {
	if len(t.Calls) == 0 {
		return suite.Run(t.ctx, t.program, t.opts)
	}
	report, replay, err := suite.RunCalls(t.ctx, t.program, t.opts, image, t.Calls)
	if replay != nil && t.SaveDir != "" {
		_, err = t.save(t.SaveDir, replay)
	}
	return report, err
}

// readOwnImage returns the image that --call works on, or nil for an empty one.
func (t *command) readOwnImage() (data []byte, err error) {
	read := func(img *sfscore.Image) error {
		usage, err := img.Usage()
		if err == nil && usage.Edition != t.opts.Edition {
			return fmt.Errorf("the image is of the %s edition, and the driver's sfs.h of the %s one", usage.Edition, t.opts.Edition)
		}
		if err == nil {
			data, err = img.Bytes()
		}
		return err
	}
	if len(t.Calls) > 0 {
		err = t.WithImage(read)
	}
	return data, err
}

// showProgress replaces the status line on a terminal. An empty text clears it.
func (t *command) showProgress(text string) {
	if !t.Stderr.TakesEscapes() || t.Verbose {
		return
	}
	if text != "" && t.number != "" {
		text = t.number + ": " + text
	}
	if columns, _ := t.Stderr.Size(); text != "" {
		text = fmt.Sprintf("%.*s\r", columns-1, "test-driver: "+text)
	}
	_, _ = fmt.Fprint(t.Stderr, output.WipeLine+text)
}

// printRaw prints another program's output on stderr, made harmless for a terminal.
func (t *command) printRaw(text string) {
	for line := range strings.Lines(text) {
		line = strings.TrimSuffix(line, "\n")
		if t.Stderr.Terminal {
			line = screen.Escape(strings.ReplaceAll(line, "\t", "    "))
		}
		_, _ = io.WriteString(t.Stderr, line+"\n")
	}
}
