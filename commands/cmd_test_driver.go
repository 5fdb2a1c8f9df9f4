package commands

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/drivertest"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/screen"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var testDriver = Command{
	name: "test-driver", group: toolGroup, summary: "find the bugs in your own driver, without a mount", tool: true,
	usage: "[OPTION]... [FOLDER... | ARCHIVE... | FILE.c...]", example: "sfsh test-driver --only mkdir",
	details: `Compiles your unchanged driver with $CC or cc, calls it on many images, and reports each mistake with its source lines.
		FOLDER defaults to the current one. Several folders or archives give one row each. It runs your code with your rights, and it is not the course's grade.
		Test other people's code in a container.
		Exits 0 without errors, 1 with errors, and 2 if it could not test. Of several, one that could not be tested gives 1.`,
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
		f.BoolVarP(&t.verbose, "verbose", "v", false, "show every place of a finding and the lines that never ran; and on stderr, the compiler's warnings and the driver's own output")
		f.Func("call", "in place of the scenarios, make `CALL`, such as 'mkdir /a', and list the driver's reads and writes; can be repeated", func(text string) error {
			call, err := driver.ParseCall(text)
			t.calls = append(t.calls, call)
			return err
		})
		f.StringVar(&t.image, "image", "", "make the calls on a copy of the image in `FILE` (default: the open image, or an empty one)")
		f.Lookup("image").Annotations = map[string][]string{hostPathKey: nil}
		f.StringVar(&t.saveDir, "save", "", "keep the images of each finding, or of the calls, in `DIR`, and show how to replay it under a debugger")
		f.Lookup("save").Annotations = map[string][]string{hostPathKey: nil}
		f.BoolVar(&t.json, "json", false, "print JSON")
		return onCopy(t, (*testDriverCommand).run)
	},
}

type testDriverCommand struct {
	*call
	opts                drivertest.Options
	list, verbose, json bool
	saveDir, image      string
	calls               []driver.Call

	// These are for the driver that is being tested.
	submission string // its operand, if there are several
	program    *driver.Program
}

func (t *testDriverCommand) run(c *call) error {
	t.call = c
	if t.list {
		t.printScenarios()
		return nil
	}
	operands := t.operandsOr(".")
	isClass := len(operands) > 1 && !slices.ContainsFunc(operands, func(operand string) bool { return filepath.Ext(operand) == ".c" })
	switch {
	case t.image != "" && len(t.calls) == 0:
		return usagef("--image needs a call, as in --call 'mkdir /a'")
	case len(t.calls) > 0 && (len(t.opts.Only) > 0 || isClass):
		return usagef("--call takes the place of the scenarios, for one driver")
	}
	// A run holds many images at once, which is more than the program's usual limit.
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(math.MaxInt64))
	err := t.makeSaveDir()
	switch {
	case err != nil:
	case isClass:
		err = t.testClass(operands)
	default:
		err = t.test(operands, t.printReport)
	}
	if err != nil {
		const couldNotTest = BadUsage
		c.fail(err)
		c.status = max(c.status, couldNotTest)
	}
	return nil
}

func (t *testDriverCommand) printScenarios() {
	for _, s := range drivertest.Scenarios() {
		t.out.Printf("%-30s %s\n", s.Name, s.Summary())
	}
	t.out.Printf("%-30s %d sequences of random calls, named %[1]s-1 and so on\n", drivertest.RandomName, drivertest.RandomCount)
}

// test tests one driver, and passes its report to use while its program still exists.
func (t *testDriverCommand) test(operands []string, use func(*drivertest.Report) error) error {
	sources, cleanUp, err := t.findSources(operands)
	if err != nil {
		return err
	}
	defer cleanUp()
	t.opts.Edition = sources.Edition
	image, err := t.readOwnImage()
	if err != nil {
		return err
	}

	t.showProgress("compiling")
	t.program, err = driver.Compile(t.ctx, sources, t.verbose)
	t.showProgress("")
	if refused, ok := errors.AsType[*driver.CompileError](err); ok && (t.submission == "" || t.verbose) {
		t.printRaw(refused.Messages)
	}
	if err != nil {
		return err
	}
	defer t.program.Remove()

	t.opts.Progress = t.showProgress
	if t.verbose {
		t.printRaw(t.program.Messages())
		t.opts.Output = func(scenario, text string) { t.printRaw("== " + scenario + "\n" + text) }
	}
	report, err := t.runDriver(image)
	t.showProgress("")
	if report == nil {
		return err
	}
	if report.Count(drivertest.Error) > 0 {
		t.status = max(t.status, Failed)
	}
	return cmp.Or(use(report), err)
}

func (t *testDriverCommand) runDriver(image []byte) (*drivertest.Report, error) {
	if len(t.calls) == 0 {
		return drivertest.Run(t.ctx, t.program, t.opts)
	}
	report, replay, err := drivertest.RunCalls(t.ctx, t.program, t.opts, image, t.calls)
	if replay != nil && t.saveDir != "" {
		_, err = t.save(t.saveDir, replay)
	}
	return report, err
}

// readOwnImage returns the image that --call works on, or nil for an empty one.
func (t *testDriverCommand) readOwnImage() (data []byte, err error) {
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
	switch {
	case t.image != "":
		if t.image, _, err = hostPath(t.image); err == nil {
			t.config.ReadOnly = true
			err = t.withImage(t.image, read)
		}
	case len(t.calls) > 0 && t.img != nil:
		err = read(t.img)
	}
	return data, err
}

// showProgress replaces the status line on a terminal. An empty text clears it.
func (t *testDriverCommand) showProgress(text string) {
	if !t.stderr.TakesEscapes() || t.verbose {
		return
	}
	if text != "" {
		text = screen.Escape("test-driver: "+strings.TrimLeft(t.submission+" "+text, " ")) + "\r"
	}
	_, _ = fmt.Fprint(t.stderr, output.WipeLine+text)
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
