package report

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/suite"
)

// A JUnit writes JUnit XML, with a suite for each submission. encoding/xml would slow down every start of sfsh.
type JUnit struct{ out *bufio.Writer }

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
}

// NewJUnit starts a document.
func NewJUnit(w io.Writer) *JUnit {
	j := &JUnit{bufio.NewWriter(w)}
	j.print(`<?xml version="1.0" encoding="UTF-8"?>` + "\n<testsuites>\n")
	return j
}

// Add writes a case for each scenario, and one for a build that has failed.
func (j *JUnit) Add(r *Result) {
	if r.Err != nil {
		j.write(r.Name, junitCase{name: "build", outcome: broken, message: r.Reason(), text: r.notes()})
		return
	}
	var cases []junitCase
	if r.BuildError != nil {
		cases = append(cases, junitCase{name: "build", outcome: failed, message: r.notes(), text: r.BuildError.Messages})
	}
	for _, s := range r.Scenarios {
		cases = append(cases, r.junitCase(s))
	}
	j.write(r.Name, cases...)
}

func (r *Result) junitCase(s suite.ScenarioResult) junitCase {
	failsIt := func(f *suite.Finding) bool { return f.Severity == model.Error && slices.Contains(f.Scenarios, s.Name) }
	i := slices.IndexFunc(r.Findings, failsIt)
	switch {
	case i < 0 && s.RanThrough:
		return junitCase{name: s.Name}
	case i < 0:
		return junitCase{name: s.Name, outcome: skipped, message: "it did not run to its end, since a callback is missing or fails earlier"}
	}
	f := r.Findings[i]
	text := "This is the mistake that " + f.Scenario + " shows."
	if f.Scenario == s.Name {
		text = Printer{Result: r}.capture(func(p Printer) { p.Finding(i+1, r.Traces[f]) })
	}
	return junitCase{s.Name, failed, f.Cause, text, f.Locations.Top()}
}

// Interrupt writes a case which says that results are missing. j may be nil.
func (j *JUnit) Interrupt() {
	if j != nil {
		j.write("test-driver", junitCase{name: "incomplete", outcome: broken, message: "the run was interrupted, so results are missing"})
	}
}

func (j *JUnit) write(name string, cases ...junitCase) {
	counts := map[outcome]int{}
	for _, c := range cases {
		counts[c.outcome]++
	}
	j.print(fmt.Sprintf(`  <testsuite name="%s" tests="%d"`, escapeXML(name), len(cases)))
	j.print(fmt.Sprintf(` failures="%d" errors="%d" skipped="%d">`+"\n", counts[failed], counts[broken], counts[skipped]))
	for _, c := range cases {
		j.print(fmt.Sprintf(`    <testcase name="%s" classname="%s"`, escapeXML(c.name), escapeXML(name)))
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
