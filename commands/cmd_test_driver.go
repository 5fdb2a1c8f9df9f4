package commands

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/suite"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var testDriver = Command{
	name: "test-driver", group: toolGroup, summary: "find the bugs in your own driver, without a mount", tool: true, checks: true,
	usage: "[OPTION]... [FOLDER... | ARCHIVE... | FILE.c...]", example: "sfsh test-driver --only mkdir",
	details: `Compiles your unchanged driver with $CC or cc, calls it on many images, and reports each mistake with its source lines.
		It ends with an estimate of the course's grade. Your own driver runs with your rights. The drivers of a class run in a sandbox.
		Without an operand it tests the current folder.
		Given a whole class, as a folder or an archive, it prints a row for each submission.
		Exits 0 if there are no errors, 1 if there are, and 2 if it could not test or could not finish.
		In a class, a submission that could not be tested counts as an error.`,
	operands: operands{kind: HostPath, max: many},
	setup: func(f *pflag.FlagSet) runner {
		t := new(testdriver.Options)
		t.Seed = 1
		f.BoolVar(&t.Watch, "watch", false, "test again whenever a source is saved, and say what has changed")
		f.Func("show", "print finding `N` in full, with the driver's disk accesses and its own output", findingNumber(&t.Show))
		f.Func("debug", "start gdb or lldb at the failing call of finding `N`", findingNumber(&t.Debug))
		f.Func("only", "run just the callback, scenario or part of the grade `NAME`; can be repeated", func(name string) error {
			t.Only = append(t.Only, name)
			return suite.CheckName(name)
		})
		f.Lookup("only").Annotations = map[string][]string{choicesKey: suite.Names()}
		f.BoolVar(&t.List, "list", false, "list the scenarios")
		f.Func("seed", "use the number `N` to choose the random images and calls (default 1)", func(text string) (err error) {
			t.Seed, err = parseSeed(text)
			return err
		})
		f.BoolVarP(&t.Verbose, "verbose", "v", false,
			"show all findings, their callers and the lines that never ran; on stderr, the compiler's and the driver's output")
		f.BoolVar(&t.Coverage, "coverage", false, "list the lines that never ran")
		const callHelp = "run no scenarios, but make `CALL`, such as 'mkdir /a', and list the driver's reads and writes; can be repeated"
		f.Func("call", callHelp, func(text string) error {
			call, err := driver.ParseCall(text)
			t.Calls = append(t.Calls, call)
			return err
		})
		hostPathFlag(f, &t.Image, "image", "", "make the calls on a copy of the image in `FILE` (default: the open image, or an empty one)")
		hostPathFlag(f, &t.SaveDir, "save", "", "keep the report in `DIR`, with the images of each finding or of the calls, and show how to replay them")
		hostPathFlag(f, &t.Framework, "framework", "", "take the course's Makefile, and any header that a driver lacks, from `DIR`")
		hostPathFlag(f, &t.JUnit, "junit", "", "write JUnit XML to `FILE` (- for stdout), with a case for each scenario")
		f.BoolVar(&t.JSON, "json", false, "print JSON")
		f.BoolVar(&t.CSV, "csv", false, "print a row for each submission, for a spreadsheet")
		f.BoolVar(&t.DecimalComma, "decimal-comma", false, "write the CSV with semicolons and decimal commas")
		f.BoolVar(&t.NoSandbox, "no-sandbox", false, "run the drivers of a class with all your rights")
		return onCopy(t, runTestDriver)
	},
}

func findingNumber(number *int) func(string) error {
	return func(text string) (err error) {
		if *number, err = strconv.Atoi(text); err != nil || *number < 1 {
			return fmt.Errorf("%q is not the number of a finding; they count from 1", text)
		}
		return nil
	}
}

func runTestDriver(opts *testdriver.Options, c *call) (err error) {
	for _, path := range []*string{&opts.Image, &opts.SaveDir, &opts.Framework, &opts.JUnit} {
		if *path, _, err = hostPath(*path); err != nil {
			return err
		}
	}
	if err := opts.Check(); err != nil {
		return usagef("%v", err)
	}
	env := testdriver.Env{Host: c.host(), Out: &c.out, Stderr: c.stderr, RunProgram: c.runProgram, Note: func(text string) { c.note(text) }}
	env.WithImage = func(use func(*sfscore.Image) error) error {
		switch {
		case opts.Image != "":
			c.config.ReadOnly = true
			return c.withImage(opts.Image, use)
		case c.img != nil:
			return use(c.img)
		}
		return nil
	}
	passed, err := testdriver.Run(env, *opts, c.args)
	c.finished = err == nil
	if !passed {
		c.status = Failed
	}
	if errors.Is(err, testdriver.ErrOneDriver) {
		return usagef("%v", err)
	}
	c.fail(err)
	if err != nil {
		const couldNotTest = BadUsage
		c.status = max(c.status, couldNotTest)
	}
	return nil
}
