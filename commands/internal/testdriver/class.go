package testdriver

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands/internal/archive"
	"github.com/sfsh-dev/sfsh/commands/internal/filetype"
	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/drivertest"
	"github.com/sfsh-dev/sfsh/commands/screen"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// testClass tests one driver for each operand. None that fails stops the others.
func (t *command) testClass(operands []string) error {
	width := len("submission")
	for _, operand := range operands {
		width = max(width, screen.Width(screen.Escape(operand)))
	}
	cell := func(text string, width int, style ...color.Attribute) string {
		return t.Out.Paint(text, style...) + strings.Repeat(" ", max(width-screen.Width(text), 0)+1)
	}
	const columnWidth = 8
	if !t.JSON {
		t.Out.Print(cell("submission", width+1))
		for callback := range driver.CallbackCount {
			t.Out.Print(cell(callback.String(), columnWidth))
		}
		t.Out.Print("errors\n")
	}

	submissionsWith := map[string]int{} // by cause
	for i, operand := range operands {
		t.submission = operand
		row := cell(screen.Escape(operand), width+1)
		err := t.test([]string{operand}, func(report *drivertest.Report) error {
			replays, err := t.saveFindings(filepath.Join(t.SaveDir, fmt.Sprintf("%d-%s", i+1, filepath.Base(operand))), report)
			if err != nil {
				t.failed = true
				t.Note(paths.ErrorText(err, nil))
			}
			if t.JSON {
				t.printJSON(report, replays)
				return nil
			}
			for _, result := range report.Callbacks {
				row += cell(shortStatus(result.Status), columnWidth, statusColor(result.Status))
			}
			t.Out.Printf("%s%d\n", row, report.Count(drivertest.Error))
			for _, cause := range report.Causes() {
				submissionsWith[cause]++
			}
			return nil
		})
		if t.ctx.Err() != nil {
			return t.ctx.Err()
		}
		if err != nil {
			t.printUntested(row, err)
		}
		t.Out.Flush()
	}
	t.printCommonest(submissionsWith)
	return nil
}

func shortStatus(status drivertest.Status) string {
	switch status {
	case drivertest.StatusPartial:
		return "partly"
	case drivertest.StatusNotImplemented:
		return "missing"
	case drivertest.StatusNotTested:
		return "untested"
	}
	return string(status)
}

func (t *command) printUntested(row string, err error) {
	t.failed = true
	reason := paths.ErrorText(err, nil)
	if refused, ok := errors.AsType[*driver.CompileError](err); ok {
		reason += refused.FirstError()
	}
	if t.JSON {
		t.Out.Printf(`{"submission":%s,"error":%s}`+"\n", output.JSON(t.submission), output.JSON(reason))
	} else {
		t.Out.Print(row, t.Out.Paint("not tested: "+screen.Escape(reason), color.FgRed), "\n")
	}
}

func (t *command) printCommonest(submissionsWith map[string]int) {
	const most = 10
	causes := slices.SortedFunc(maps.Keys(submissionsWith), func(a, b string) int {
		return cmp.Or(submissionsWith[b]-submissionsWith[a], strings.Compare(a, b))
	})
	for i, cause := range causes[:min(len(causes), most)] {
		if i == 0 {
			t.Out.Print("\nThe commonest mistakes, and how many submissions have each:\n")
		}
		t.Out.Printf("%4d  %s\n", submissionsWith[cause], cause)
	}
}

// findSources returns the driver that the operands name. An archive is unpacked, until cleanUp is called.
func (t *command) findSources(operands []string) (sources driver.Sources, cleanUp func(), err error) {
	info, err := os.Stat(operands[0])
	if err != nil || len(operands) > 1 || !info.Mode().IsRegular() || !filetype.OfFile(operands[0]).MayBeArchive() {
		sources, err = driver.FindSources(operands)
		return sources, func() {}, err
	}
	in, err := t.Host.Open(operands[0])
	if err != nil {
		return sources, nil, err
	}
	defer func() { _ = in.Close() }()
	const maxBlocks = 8 * sfscore.BlockCount                                                     // there may be programs and images beside the sources
	read, err := archive.Read(in, maxBlocks, host.Filter{Exclude: []string{".git", "__MACOSX"}}) // links are left out
	if err == nil {
		sources, cleanUp, err = driver.Unpack(read.Top, filepath.Dir(operands[0]))
	}
	return sources, cleanUp, paths.Error(operands[0], err)
}
