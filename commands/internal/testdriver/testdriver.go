// Package testdriver is the command test-driver: it finds drivers, has them compiled and tested, and prints the reports.
package testdriver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"strings"
	"time"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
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

const memoryLimit = 120 << 20

func (t *command) removeTemporaryFiles() {
	if t.tools != nil {
		t.tools.Remove()
	}
	t.finder.Close()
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
	only := all[0]
	for _, note := range only.Notes {
		t.Note(note)
	}
	if only.Err != nil {
		t.addToJUnit(t.ctx, &report.Result{Submission: only})
		return paths.Error(paths.Abbreviate(cmp.Or(only.Path, only.Name)), only.Err)
	}
	if t.Watch {
		return t.watch(only)
	}
	_, err := t.testOne(t.ctx, only)
	return err
}

func (t *command) printScenarios() {
	for _, s := range scenario.All() {
		t.Out.Printf("%-30s %s\n", s.Name, s.Summary())
	}
	t.Out.Printf("%-30s %d sequences of random calls, named %[1]s-1 and so on\n", scenario.RandomName, scenario.RandomCount)
}

// testOne tests the only driver, and prints what the flags ask for.
func (t *command) testOne(ctx context.Context, s submission.Submission) (*report.Result, error) {
	var saveErr, err error
	r := t.test(ctx, s, func(r *report.Result) {
		saveErr = t.saveFindings(t.SaveDir, r)
		switch {
		case t.Show > 0 || t.Debug > 0:
			err = t.lookInto(ctx, r)
		case t.JSON:
			t.printer(r).JSON()
			if !r.Sanitized {
				t.Note(report.NoSanitizerNote)
			}
		default:
			t.printer(r).Text()
		}
	})
	if saveErr == nil && ctx.Err() == nil {
		saveErr = t.saveReport(t.SaveDir, r)
	}
	return r, cmp.Or(r.Err, saveErr, err)
}

func (t *command) printer(r *report.Result) report.Printer {
	return report.Printer{Result: r, Out: t.Out, Verbose: t.Verbose, Coverage: t.Coverage}
}

// test tests one driver. If that works, it calls use while the driver's program still exists.
func (t *command) test(ctx context.Context, s submission.Submission, use func(*report.Result)) *report.Result {
	start := time.Now()
	r := &report.Result{Submission: s, Seed: t.Seed}
	if r.Err == nil {
		r.Err = t.compile(ctx, r)
	}
	if r.Err == nil {
		defer t.program.Remove()
		r.Err = t.runDriver(ctx, r)
		if ctx.Err() == nil {
			r.SetOutOfReach(t.program.OutOfReach())
		}
	}
	t.showProgress("")
	if r.Err != nil || r.Count(model.Error) > 0 {
		t.failed = true
	}
	if r.Report != nil {
		t.addCourseBuild(ctx, r)
		use(r)
	}
	r.Time = time.Since(start)
	t.addToJUnit(ctx, r)
	return r
}

func (t *command) compile(ctx context.Context, r *report.Result) error {
	if r.Path != "" {
		t.Note(fmt.Sprintf("the driver in %s is %s", r.Name, paths.Abbreviate(r.Path)))
	}
	sources, err := t.finder.Sources(r.Submission)
	if err != nil {
		return err
	}
	r.ChangedHeaders = sources.ChangedHeaders
	if err := t.findToolchain(ctx, r.Submission); err != nil {
		return err
	}
	t.showProgress("compiling")
	t.program, err = t.tools.Compile(ctx, sources, t.Verbose)
	t.showProgress("")
	if refused, ok := errors.AsType[*driver.CompileError](err); ok && (t.number == "" || t.Verbose) {
		t.printRaw(refused.Messages)
	}
	if err != nil {
		return err
	}
	r.Edition = t.program.Edition
	r.Sanitized = t.program.Sanitized
	r.ApproximateWarnings = !t.tools.IsCourseCompiler()
	r.MainFile = sources.MainName()
	return nil
}

// runDriver runs the scenarios or the user's own calls, and sets the result's Report.
func (t *command) runDriver(ctx context.Context, r *report.Result) (err error) {
	t.opts.Edition = r.Edition
	r.ScenarioTimes = map[string]time.Duration{}
	previousEnd := time.Now()
	t.opts.Progress = func(scenario string) {
		r.ScenarioTimes[scenario] += time.Since(previousEnd)
		previousEnd = time.Now()
		t.showProgress(scenario)
	}
	if t.Verbose && t.Show == 0 {
		t.printRaw(t.program.Course().Messages)
		t.opts.Output = func(scenario, text string) { t.printRaw("== " + scenario + "\n" + text) }
	}
	if len(t.Calls) == 0 {
		r.Report, err = suite.Run(ctx, t.program, t.opts)
		return err
	}
	image, err := t.readOwnImage()
	if err != nil {
		return err
	}
	var replay *suite.Replay
	r.Report, replay, err = suite.RunCalls(ctx, t.program, t.opts, image, t.Calls)
	if replay != nil && t.SaveDir != "" {
		_, err = t.save(t.SaveDir, replay)
	}
	return err
}

// addCourseBuild adds what the course's own build of the driver would give.
func (t *command) addCourseBuild(ctx context.Context, r *report.Result) {
	leak := driver.NoHelpLeak
	if r.Points != nil && r.Points[scenario.PartCompile] > 0 {
		leak = t.program.CheckHelpLeak(ctx)
	}
	r.SetCourseBuild(t.program.Course(), leak)
	r.WithholdUncertainGrade()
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
	err = t.WithImage(read)
	return data, err
}

// noteFailure prints an error that does not stop the run, and makes the run fail. err may be nil.
func (t *command) noteFailure(err error) {
	if err != nil {
		t.failed = true
		t.Note(paths.ErrorText(err, nil))
	}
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
