package commands

import (
	"errors"
	"fmt"
	"io"
	"math"
	"runtime/debug"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/drivertest"
	"github.com/sfsh-dev/sfsh/commands/screen"
	"github.com/spf13/pflag"
)

var testDriver = Command{
	name: "test-driver", group: toolGroup, summary: "find the bugs in your own driver, without a mount", tool: true,
	usage: "[OPTION]... [FOLDER | FILE.c...]", example: "sfsh test-driver --only mkdir",
	details: `Compiles your unchanged driver with $CC or cc, calls it on many images, and reports each mistake with its source lines.
		FOLDER defaults to the current one. It runs your code with your rights, and it is not the course's grade.
		Exits 0 without errors, 1 with errors, and 2 if it could not test.`,
	operands: operands{kind: HostPath, max: many},
	setup: func(f *pflag.FlagSet) runner {
		t := new(testDriverCommand)
		t.opts.Seed = 1
		f.Func("only", "run just the callback or scenario `NAME`; can be repeated", func(name string) error {
			t.opts.Only = append(t.opts.Only, name)
			return drivertest.CheckName(name)
		})
		f.BoolVar(&t.list, "list", false, "list the scenarios")
		f.Func("seed", "choose other random images and calls, by `N` (default 1)", func(text string) (err error) {
			t.opts.Seed, err = parseSeed(text)
			return err
		})
		f.BoolVarP(&t.verbose, "verbose", "v", false, "show the compiler's warnings and the driver's own output, on stderr")
		f.StringVar(&t.saveDir, "save", "", "keep each finding's images in `DIR`, and show how to replay it under a debugger")
		f.Lookup("save").Annotations = map[string][]string{hostPathKey: nil}
		f.BoolVar(&t.json, "json", false, "print JSON")
		return t.run
	},
}

type testDriverCommand struct {
	*call
	opts                drivertest.Options
	list, verbose, json bool
	saveDir             string

	sources driver.Sources
	program *driver.Program
}

func (t *testDriverCommand) run(c *call) error {
	t.call = c
	if t.list {
		t.printScenarios()
		return nil
	}
	const couldNotTest = BadUsage
	if err := t.test(); err != nil {
		c.fail(err)
		c.status = max(c.status, couldNotTest)
	}
	return nil
}

func (t *testDriverCommand) printScenarios() {
	for _, s := range drivertest.Scenarios() {
		t.out.printf("%-30s %s\n", s.Name, s.Summary())
	}
	t.out.printf("%-30s %d sequences of random calls, named %[1]s-1 and so on\n", drivertest.RandomName, drivertest.RandomCount)
}

func (t *testDriverCommand) test() (err error) {
	if t.sources, err = driver.FindSources(t.operandsOr(".")); err != nil {
		return err
	}
	if err := t.makeSaveDir(); err != nil {
		return err
	}
	// A run holds several images of 8 MiB at once, which is more than the program's usual limit.
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(math.MaxInt64))

	t.showProgress("compiling")
	t.program, err = driver.Compile(t.ctx, t.sources)
	t.showProgress("")
	if refused, ok := errors.AsType[*driver.CompileError](err); ok {
		t.printRaw(refused.Messages)
	}
	if err != nil {
		return err
	}
	defer t.program.Remove()

	t.opts.Edition = t.sources.Edition
	t.opts.Progress = t.showProgress
	if t.verbose {
		t.program.Verbose = true
		t.printRaw(t.program.Messages)
		t.opts.Output = func(scenario, output string) { t.printRaw("== " + scenario + "\n" + output) }
	}
	report, err := drivertest.Run(t.ctx, t.program, t.opts)
	t.showProgress("")
	if err != nil {
		return err
	}
	if report.Count(drivertest.Error) > 0 {
		t.status = Failed
	}
	return t.printReport(report)
}

// showProgress replaces the status line on a terminal. An empty text clears it.
func (t *testDriverCommand) showProgress(text string) {
	if !t.stderr.TakesEscapes() || t.verbose {
		return
	}
	if text != "" {
		text = "test-driver: " + text + "\r"
	}
	_, _ = fmt.Fprint(t.stderr, wipeLine+text)
}

// printRaw prints another program's output on stderr, made harmless for a terminal.
func (t *testDriverCommand) printRaw(text string) {
	for line := range strings.Lines(text) {
		line = strings.TrimSuffix(line, "\n")
		if t.stderr.Terminal {
			line = screen.Escape(strings.ReplaceAll(line, "\t", "    "))
		}
		_, _ = io.WriteString(t.stderr, line+"\n")
	}
}
