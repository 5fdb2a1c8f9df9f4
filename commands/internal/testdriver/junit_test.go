//go:build linux

package testdriver_test

import (
	"encoding/xml"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestJUnitKeepsAnyBytesAsText(t *testing.T) {
	f, _ := newClassFolder(t)
	f.student("all/a", "#include <stdio.h>", `if (!path[1]) return puts("]]><x y=\"\1\377&"), -EIO;`)
	f.wantHost(`mkdir "$(printf '<b\1\377')"
		sfsh test-driver --only getattr-root --only getattr-missing --junit out.xml all/a ?b* > /dev/null 2>&1`, "[exit 1]\n")
	data, err := os.ReadFile(filepath.Join(f.dir, "out.xml"))
	must(t, err)
	var document struct {
		Suites []struct {
			Name     string `xml:"name,attr"`
			Failures int    `xml:"failures,attr"`
			Errors   int    `xml:"errors,attr"`
			Cases    []struct {
				Name    string `xml:"name,attr"`
				Failure string `xml:"failure"`
			} `xml:"testcase"`
		} `xml:"testsuite"`
	}
	must(t, xml.Unmarshal(data, &document))
	want := `^\[\{all/a 1 0 \[\{getattr-root (?s:.*)\]\]><x y=".*&(?s:.*)\} \{getattr-missing \}\]\} \{<b�� 0 1 \[\{build \}\]\}\]$`
	if got := fmt.Sprintf("%v", document.Suites); !regexp.MustCompile(want).MatchString(got) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestJUnitOnStdoutSaysWhatHappened(t *testing.T) {
	f, _ := newClassFolder(t)
	f.student("crashes", "#include <stdlib.h>", "abort();")
	f.student("broken", "int x = ;", "")
	type problem struct {
		Message string `xml:"message,attr"`
		Text    string `xml:",chardata"`
	}
	var document struct {
		Suites []struct {
			Time float64 `xml:"time,attr"`
			Case struct {
				Time    *float64 `xml:"time,attr"`
				Class   string   `xml:"classname,attr"`
				Failure problem  `xml:"failure"`
				Error   problem  `xml:"error"`
			} `xml:"testcase"`
		} `xml:"testsuite"`
	}
	out, _ := f.command("sh", "-c", "cd crashes; sfsh test-driver --only getattr-root --junit - . ../broken 2> ../report").Output()
	must(t, xml.Unmarshal(out, &document))
	if len(document.Suites) != 2 || !strings.HasPrefix(string(out), "<?xml") || !strings.HasSuffix(string(out), "</testsuites>\n") {
		t.Fatalf("got %s", out)
	}
	for _, s := range document.Suites {
		if s.Time <= 0 || s.Case.Time == nil || *s.Case.Time > s.Time {
			t.Errorf("the times are wrong: %s", out)
		}
	}
	crashes, broken := document.Suites[0].Case, document.Suites[1].Case
	if crashes.Class != "crashes" || len(crashes.Failure.Message) <= len("unknown") || !strings.Contains(broken.Error.Text, "int x = ;") {
		t.Errorf("got %s", out)
	}
	f.wantHost("ls crashes; grep -c '^../broken  *not tested' report", "sfs.c\nsfs.h\n1\n")
	f.want("test-driver: --junit - writes to stdout, and so do --csv and --json; give --junit a file name\n"+
		"usage: test-driver [OPTION]... [FOLDER... | ARCHIVE... | FILE.c...]; see sfsh test-driver --help\n[exit 2]\n", "test-driver", "--junit", "-", "--json")
}
