package report

import (
	"encoding/xml"
	"io"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/suite"
)

// A JUnit writes JUnit XML, with a suite for each submission.
type JUnit struct {
	encoder *xml.Encoder // it replaces the bytes that XML cannot hold
	err     error
}

type junitSuite struct {
	XMLName  xml.Name    `xml:"testsuite"`
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Skipped  int         `xml:"skipped,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	File    string        `xml:"file,attr,omitempty"`
	Line    int           `xml:"line,attr,omitempty"`
	Failure *junitMessage `xml:"failure"`
	Error   *junitMessage `xml:"error"`
	Skipped *junitMessage `xml:"skipped"`
}

type junitMessage struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

func junitRoot() xml.StartElement { return xml.StartElement{Name: xml.Name{Local: "testsuites"}} }

// NewJUnit starts a document.
func NewJUnit(w io.Writer) *JUnit {
	j := &JUnit{encoder: xml.NewEncoder(w)}
	j.encoder.Indent("", "  ")
	if _, j.err = io.WriteString(w, xml.Header); j.err == nil {
		j.err = j.encoder.EncodeToken(junitRoot())
	}
	return j
}

// Add writes a case for each scenario, and one for a build that has failed.
func (j *JUnit) Add(r *Result) {
	var cases []junitCase
	if r.Err != nil {
		j.write(r.Name, junitCase{Name: "build", Error: &junitMessage{r.Reason(), r.notes()}})
		return
	}
	if r.BuildError != nil {
		cases = append(cases, junitCase{Name: "build", Failure: &junitMessage{r.notes(), r.BuildError.Messages}})
	}
	for _, s := range r.Scenarios {
		cases = append(cases, r.junitCase(s))
	}
	j.write(r.Name, cases...)
}

func (r *Result) junitCase(s suite.ScenarioResult) junitCase {
	c := junitCase{Name: s.Name}
	i := slices.IndexFunc(r.Findings, func(f *suite.Finding) bool { return f.Severity == model.Error && slices.Contains(f.Scenarios, s.Name) })
	if i < 0 {
		if !s.RanThrough {
			c.Skipped = &junitMessage{Message: "it did not run to its end: a callback is not written, or has a warning or an earlier failure"}
		}
		return c
	}
	f := r.Findings[i]
	c.File = f.Locations.Top().File
	c.Line = f.Locations.Top().Line
	c.Failure = &junitMessage{f.Cause, "This is the mistake that " + f.Scenario + " shows."}
	if f.Scenario == s.Name {
		c.Failure.Text = Printer{Result: r}.capture(func(p Printer) { p.Finding(i+1, r.Traces[f]) })
	}
	return c
}

// Interrupt writes a case which says that results are missing. j may be nil.
func (j *JUnit) Interrupt() {
	if j != nil {
		j.write("test-driver", junitCase{Name: "incomplete", Error: &junitMessage{Message: "the run was interrupted, so results are missing"}})
	}
}

func (j *JUnit) write(name string, cases ...junitCase) {
	s := junitSuite{Name: name, Tests: len(cases), Cases: cases}
	for i, c := range cases {
		cases[i].Class = name
		switch {
		case c.Failure != nil:
			s.Failures++
		case c.Error != nil:
			s.Errors++
		case c.Skipped != nil:
			s.Skipped++
		}
	}
	if j.err == nil {
		j.err = j.encoder.Encode(s)
	}
}

// End ends the document, and returns the first error.
func (j *JUnit) End() error {
	if j.err == nil {
		j.err = j.encoder.EncodeToken(junitRoot().End())
	}
	if j.err == nil {
		j.err = j.encoder.Close()
	}
	return j.err
}
