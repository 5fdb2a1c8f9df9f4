// Package testdriver is the command test-driver.
//
// In come the command's flags and operands. Out come the report or a class's rows, the files of --save and --junit,
// and whether all drivers have passed. Each driver goes through four packages:
//
//  1. submission finds it in folders and archives.
//  2. driver compiles it with a stand-in for libfuse, and starts it. For a class, both happen in a sandbox.
//  3. suite runs the scenarios on it, and turns its failures into findings.
//  4. report prints the result.
//
// This package only connects them, in pipeline.go, and acts on the flags. It gets all that it needs from the shell
// through [Env], so that the packages below it know nothing of commands.
package testdriver

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/report"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/submission"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/suite"
	"github.com/sfsh-dev/sfsh/commands/screen"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// An Env is what the command gets from the shell.
type Env struct {
	Host   *host.Job
	Out    *output.Writer
	Stderr screen.Stream
	Note   func(text string)
	// RunProgram hands the terminal to a program from host.Program.
	RunProgram func(*exec.Cmd) error
	// WithImage runs use on the image that the user's own calls start from, if there is one.
	WithImage func(use func(*sfscore.Image) error) error
}

// A command is one run of test-driver.
type command struct {
	Env
	Options
	ctx    context.Context
	failed bool
	opts   suite.Options

	finder *submission.Finder
	// confines says that each driver gets a sandbox.
	confines bool
	tools    *driver.Toolchain // nil until a driver needs it
	junit    *report.JUnit     // nil without --junit
	workDir  string            // the path of the current folder; "" without --watch
	// These are for the driver that is being tested.
	number  string // such as "3 of 20"; "" unless there is a class
	program *driver.Program
}

// memoryLimit is above the program's usual one, because a run holds many images at once.
const memoryLimit = 120 << 20

// Run tests the drivers that the operands name, and reports whether none has errors.
// An error means that it could not test, or could not finish.
func Run(env Env, opts Options, operands []string) (passed bool, err error) {
	t := &command{Env: env, Options: opts, ctx: env.Host.Ctx, opts: suite.Options{Seed: opts.Seed, Only: opts.Only}}
	if t.List {
		t.printScenarios()
		return true, nil
	}
	if t.Framework != "" {
		if _, err := os.Stat(filepath.Join(t.Framework, "sfs.h")); err != nil {
			return false, fmt.Errorf("--framework: %w", err)
		}
	}
	usualLimit := debug.SetMemoryLimit(memoryLimit)
	defer debug.SetMemoryLimit(usualLimit)

	t.finder = &submission.Finder{Ctx: t.ctx, Framework: t.Framework, Ignored: []string{t.Framework, t.SaveDir}, Note: t.Note}
	t.finder.ExpectsClass = t.CSV && len(operands) == 1
	defer t.removeTemporaryFiles()
	t.showProgress("looking for drivers")
	all := t.finder.Find(operands)
	t.showProgress("")
	if t.needsOneDriver() && len(all) > 1 {
		return false, ErrOneDriver
	}
	if err := t.ctx.Err(); err != nil {
		return false, err
	}
	if err := t.makeSaveDir(); err != nil {
		return false, err
	}
	err = t.withJUnit(func() error {
		err := t.testAll(all)
		err = cmp.Or(err, t.ctx.Err())
		if err != nil && t.junit != nil && t.junit.Suites() < len(all) {
			t.junit.AddIncomplete(err)
		}
		return err
	})
	return !t.failed, err
}

func (t *command) testAll(all []submission.Submission) error {
	if t.isOthersWork(all) {
		if err := t.setUpForClass(all); err != nil {
			return err
		}
	}
	if len(all) > 1 || t.CSV {
		return t.testClass(all)
	}
	return t.testSingle(all[0])
}

func (t *command) removeTemporaryFiles() {
	if t.tools != nil {
		t.tools.Remove()
	}
	t.finder.Close()
}

func (t *command) printScenarios() {
	for _, s := range scenario.All() {
		t.Out.Printf("%-30s %s\n", s.Name, s.Summary())
	}
	t.Out.Printf("%-30s %d sequences of random calls, named %[1]s-1 and so on\n", scenario.RandomName, scenario.RandomCount)
}

func (t *command) printer(r *report.Result) report.Printer {
	return report.Printer{Result: r, Out: t.Out, Verbose: t.Verbose, Coverage: t.Coverage}
}
