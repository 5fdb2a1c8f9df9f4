package report

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/mistakes"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/suite"
)

// A JUnit writes JUnit XML, with a suite for each submission. encoding/xml would slow down every start of sfsh.
type JUnit struct {
	out    *bufio.Writer
	suites int
}

// An outcome is the element that says why a case has not passed.
type outcome string

const (
	passed  outcome = ""
	failed  outcome = "failure"
	broken  outcome = "error"
	skipped outcome = "skipped"
)

type junitCase struct {
	name          string
	outcome       outcome
	message, text string
	at            driver.Location
	time          time.Duration
}

// NewJUnit starts a document.
func NewJUnit(w io.Writer) *JUnit {
	j := &JUnit{out: bufio.NewWriter(w)}
	j.print(`<?xml version="1.0" encoding="UTF-8"?>` + "\n<testsuites>\n")
	return j
}

// Add writes the suite of one submission. It has a case for each scenario, and one for a build that has failed.
func (j *JUnit) Add(r *Result) {
	if r.Err != nil {
		j.writeSuite(r.Name, r.Time, r.notTestedCase())
		return
	}
	var cases []junitCase
	if r.BuildError != nil {
		cases = append(cases, junitCase{name: "build", outcome: failed, message: r.notes(), text: r.BuildError.Messages})
	}
	for _, s := range r.Scenarios {
		cases = append(cases, r.scenarioCase(s))
	}
	j.writeSuite(r.Name, r.Time, cases...)
}

// Suites returns how many suites have been written.
func (j *JUnit) Suites() int { return j.suites }

// AddIncomplete writes a case which says that an error has ended the run early.
func (j *JUnit) AddIncomplete(err error) {
	message := "the run ended early, so results are missing: " + paths.ErrorText(err, nil)
	j.writeSuite("test-driver", 0, junitCase{name: "incomplete", outcome: broken, message: message})
}

func (r *Result) notTestedCase() junitCase {
	c := junitCase{name: "build", outcome: broken, message: r.Reason(), text: r.notes(), time: r.Time}
	if refused, ok := errors.AsType[*driver.CompileError](r.Err); ok {
		c.text = refused.Messages + c.text
	}
	return c
}

func (r *Result) scenarioCase(s suite.ScenarioResult) junitCase {
	c := junitCase{name: s.Name, time: r.ScenarioTimes[s.Name]}
	failsScenario := func(f *suite.Finding) bool { return f.Severity == model.Error && slices.Contains(f.Scenarios, s.Name) }
	i := slices.IndexFunc(r.Findings, failsScenario)
	if i < 0 {
		if !s.RanThrough {
			c.outcome = skipped
			c.message = "the scenario did not run to its end, because a callback is missing or fails earlier"
		}
		return c
	}
	f := r.Findings[i]
	c.outcome = failed
	c.message = f.Cause
	if f.Mistake == mistakes.Unknown.Name {
		c.message = summarize(f)
	}
	c.at = f.Locations.Top()
	c.text = "This is the mistake that " + f.Scenario + " shows."
	if f.Scenario == s.Name {
		c.text = Printer{Result: r}.capture(func(p Printer) { p.Finding(i+1, r.Traces[f]) })
	}
	return c
}

// className returns the name under which CI systems group the cases of a submission. For "." and "..", it is the folder's real name.
func className(submission string) string {
	if strings.Trim(submission, "./") != "" {
		return submission
	}
	path, _ := filepath.Abs(submission) // an error gives "", which the last line handles
	return cmp.Or(strings.Trim(filepath.Base(path), "./"), "driver")
}

func (j *JUnit) writeSuite(name string, elapsed time.Duration, cases ...junitCase) {
	j.suites++
	counts := map[outcome]int{}
	for _, c := range cases {
		counts[c.outcome]++
	}
	j.print(fmt.Sprintf(`  <testsuite name="%s" time="%.3f" tests="%d"`, escapeXML(name), elapsed.Seconds(), len(cases)))
	j.print(fmt.Sprintf(` failures="%d" errors="%d" skipped="%d">`+"\n", counts[failed], counts[broken], counts[skipped]))
	for _, c := range cases {
		j.print(fmt.Sprintf(`    <testcase name="%s" classname="%s" time="%.3f"`, escapeXML(c.name), escapeXML(className(name)), c.time.Seconds()))
		if c.at.File != "" {
			j.print(fmt.Sprintf(` file="%s" line="%d"`, escapeXML(c.at.File), c.at.Line))
		}
		j.print(">")
		if c.outcome != passed {
			j.print(fmt.Sprintf(`<%s message="%s">%s</%[1]s>`, c.outcome, escapeXML(c.message), escapeXML(c.text)))
		}
		j.print("</testcase>\n")
	}
	j.print("  </testsuite>\n")
}

// escapeXML also replaces the bytes and characters that XML cannot hold.
func escapeXML(text string) string {
	return xmlEscapes().Replace(strings.Map(func(r rune) rune {
		if r < ' ' && r != '\t' && r != '\n' || r == 0xfffe || r == 0xffff {
			return utf8.RuneError
		}
		return r
	}, text))
}

var xmlEscapes = sync.OnceValue(func() *strings.Replacer {
	return strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", `"`, "&quot;")
})

func (j *JUnit) print(text string) { _, _ = j.out.WriteString(text) } // an error stays until End

// End ends the document, and returns the first error.
func (j *JUnit) End() error {
	j.print("</testsuites>\n")
	return j.out.Flush()
}
