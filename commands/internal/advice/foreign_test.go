package advice

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// TestAdvisedLinesRun runs the lines in advised-lines.txt.
func TestEachForeignCommandIsListedOnceAndTried(t *testing.T) {
	lines, err := os.ReadFile("../../../shell/testdata/advised-lines.txt")
	page, pageErr := os.ReadFile("../../../docs/commands.md")
	if err != nil || pageErr != nil {
		t.Fatal(err, pageErr)
	}
	isTried := func(name string) bool {
		const needsFUSE = "sfs"
		return name == needsFUSE || regexp.MustCompile(`(?m)(^>|;|^\$ sfsh) `+regexp.QuoteMeta(name)+`( |$)`).Match(lines)
	}
	seen := map[string]bool{}
	for _, foreign := range foreignCommands() {
		for name := range strings.FieldsSeq(foreign.names) {
			if seen[name] || strings.Contains(string(page), "\n### "+name+"\n") {
				t.Errorf("%s is a command, or is listed twice", name)
			}
			seen[name] = true
		}
		if foreign.form != noLine && !slices.ContainsFunc(strings.Fields(foreign.names), isTried) {
			t.Errorf("no line tries %s", foreign.names)
		}
	}
}
