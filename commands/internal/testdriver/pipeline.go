package testdriver

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/report"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/submission"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/suite"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// test compiles and tests one submission. If it gets a report, it calls use while the compiled driver still exists.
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
	if r.Err != nil || r.Count(model.Error) > 0 || len(r.Unjudged) > 0 {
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
