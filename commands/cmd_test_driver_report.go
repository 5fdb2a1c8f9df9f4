package commands

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands/internal/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/drivertest"
	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/commands/screen"
)

const noSanitizerNote = "AddressSanitizer does not work here, so buffer overruns and uses of freed memory can go unnoticed"

func (t *testDriverCommand) printReport(report *drivertest.Report) (err error) {
	replays := make([]string, len(report.Findings))
	for i, f := range report.Findings {
		if t.saveDir != "" && err == nil {
			replays[i], err = t.save(i+1, f)
		}
	}
	if t.json {
		t.printJSON(report, replays)
		return err
	}

	for _, result := range report.Callbacks {
		t.printCallback(report, result)
	}
	if report.Callbacks[driver.Getattr].Status == drivertest.StatusFailed {
		t.out.print("\nFix getattr first. It runs before every other callback, and a scenario in which it fails is skipped.\n")
	}
	for i, f := range report.Findings {
		t.printFinding(i+1, f, replays[i])
	}
	t.out.printf("\n%s and %s (%s edition, seed %d)\n", units.Count(report.Count(drivertest.Error), "error"),
		units.Count(report.Count(drivertest.Warning), "warning"), t.opts.Edition, t.opts.Seed)
	if n := t.program.Warnings(); n > 0 {
		t.out.printf("The compiler gave %s, which the course penalises; -v shows them.\n", units.Count(n, "warning"))
	}
	if !t.program.Sanitized {
		t.out.print(noSanitizerNote, ".\n")
	}
	return err
}

func (t *testDriverCommand) printJSON(report *drivertest.Report, replays []string) {
	type failureJSON struct {
		*drivertest.Finding
		Replay string `json:"replay,omitempty"`
	}
	failures := make([]failureJSON, len(report.Findings))
	for i, f := range report.Findings {
		failures[i] = failureJSON{f, replays[i]}
	}
	t.out.printf(`{"edition":%s,"seed":%d,"sanitizer":%t,"compiler_warnings":%d,"callbacks":`,
		encodeJSON(t.opts.Edition), t.opts.Seed, t.program.Sanitized, t.program.Warnings())
	printJSONList(t.call, slices.Values(report.Callbacks))
	t.out.print(`,"failures":`)
	printJSONList(t.call, slices.Values(failures))
	t.out.print("}\n")
	if !t.program.Sanitized {
		t.note(noSanitizerNote)
	}
}

func (t *testDriverCommand) printCallback(report *drivertest.Report, result drivertest.CallbackResult) {
	var details, numbers []string
	if total := result.Passed + result.Failed + result.Skipped; total > 0 && result.Status != drivertest.StatusNotImplemented {
		details = append(details, fmt.Sprintf("%d of %s passed", result.Passed, units.Count(total, "scenario")))
		if result.Skipped > 0 {
			details = append(details, fmt.Sprintf("%d skipped", result.Skipped))
		}
	}
	for i, f := range report.Findings {
		if f.Concerns(result.Name) {
			numbers = append(numbers, strconv.Itoa(i+1))
		}
	}
	text := strings.Join(details, ", ")
	if len(numbers) > 0 {
		text = strings.TrimPrefix(text+"; see "+strings.Join(numbers, ", "), "; ")
	}
	status := string(result.Status)
	if text != "" {
		status = fmt.Sprintf("%-8s ", status)
	}
	style := color.Faint
	switch result.Status {
	case drivertest.StatusOK:
		style = color.FgGreen
	case drivertest.StatusWarning:
		style = color.FgYellow
	case drivertest.StatusFailed:
		style = color.FgRed
	}
	t.out.printf("%-9s %s%s\n", result.Name, t.out.Paint(status, style), text)
}

func (t *testDriverCommand) printFinding(number int, f *drivertest.Finding, replay string) {
	style := color.FgRed
	if f.Severity == drivertest.Warning {
		style = color.FgYellow
	}
	title := fmt.Sprintf("%d. %s in %s", number, f.Severity, f.Callback)
	for _, other := range f.AlsoIn {
		title += " and " + other.String()
	}
	t.out.printf("\n%s: %s (scenario %s)\n", t.out.Paint(title, style, color.Bold), f.Kind, f.Scenario)

	var where []string
	for _, e := range f.Evidence {
		if len(e.Stack) == 0 {
			where = append(where, "the driver "+e.Action)
			continue
		}
		where = append(where, e.Stack[0].String()+" "+e.Action)
		for _, caller := range e.Stack[1:] {
			where = append(where, "  called from "+caller.String())
		}
	}
	t.printField("image", f.Image)
	t.printField("calls", f.Calls...)
	t.printField("expected", f.Expected)
	t.printField("happened", f.Happened)
	t.printField("where", where...)
	t.printField("likely", f.Cause)
	if f.Severity == drivertest.Warning {
		t.printField("note", "ordinary use of a mount does not show this")
	}
	if replay != "" {
		t.out.printf("   replay:   %s\n", t.out.name(replay)) // on one line, to be copied
	}
}

// printField prints a label, and beside it each of lines. A terminal gets them wrapped to its width.
func (t *testDriverCommand) printField(label string, lines ...string) {
	const indent = 13
	label += ":"
	for _, line := range lines {
		line = screen.Escape(line)
		if columns, _ := t.out.Size(); t.out.Terminal && indent+len(line) >= columns {
			line = wrapAt(line, indent, columns-1)
		}
		t.out.printf("   %-9s %s\n", label, line)
		label = ""
	}
}

// makeSaveDir makes the folder of --save before the tests, so that a bad path shows at once.
func (t *testDriverCommand) makeSaveDir() (err error) {
	if t.saveDir == "" {
		return nil
	}
	if t.saveDir, _, err = hostPath(t.saveDir); err != nil {
		return err
	}
	return os.MkdirAll(t.saveDir, 0o777)
}

// save writes a finding's images, its calls and the driver to a folder, and returns the command that replays it.
func (t *testDriverCommand) save(number int, f *drivertest.Finding) (string, error) {
	dir := filepath.Join(t.saveDir, fmt.Sprintf("%d-%s", number, f.Scenario))
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return "", err
	}
	executable, err := os.ReadFile(t.program.Path())
	if err != nil {
		return "", err
	}
	r := f.Replay()
	files := map[string][]byte{"before.img": r.Before, "after.img": r.After, "expected.img": r.Expected, "calls": r.Calls, "driver": executable}
	start := "before.img"
	if !bytes.Equal(r.Start, r.Before) {
		start = "start.img"
		files[start] = r.Start
	}
	for name, data := range files {
		if err := t.saveFile(filepath.Join(dir, name), bytes.NewReader(data)); err != nil {
			return "", err
		}
	}
	if err := os.Chmod(filepath.Join(dir, "driver"), 0o755); err != nil {
		return "", err
	}
	debugger, err := t.program.PrepareDebugger(dir)
	in := func(name string) string { return quote(filepath.Join(dir, name)) }
	return fmt.Sprintf("%s %s -i %s %s", debugger, in("driver"), in(start), in("calls")), err
}
