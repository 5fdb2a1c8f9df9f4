//go:build linux

package mistakes_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/mistakes"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/suite"
)

// A fixture's first line names its scenarios. Each "// want NAME" in it marks the first place of a finding, and no other finding may come.
// With "// want NAME, listed", the line need only be among the finding's places.
func TestFixtures(t *testing.T) {
	if _, err := exec.LookPath("cc"); err != nil {
		t.Skip("this needs a C compiler")
	}
	t.Setenv("CC", os.Getenv("TEST_CC")) // .ci/run sets it, to try other compilers
	files, _ := filepath.Glob("testdata/*.c")
	pinned := map[string]bool{}
	for _, file := range files {
		text, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		lines := strings.Split(string(text), "\n")
		var want []string
		listed := map[int]bool{}
		for i, line := range lines {
			if _, name, found := strings.Cut(line, "// want "); found {
				name, listed[i+1] = strings.CutSuffix(name, ", listed")
				want = append(want, fmt.Sprintf("%s:%d %s", file, i+1, name))
				pinned[name] = true
			}
		}
		t.Run(filepath.Base(file), func(t *testing.T) {
			if testing.Short() && !strings.Contains(file, "/positive-errno") {
				t.Skip("each fixture is compiled twice")
			}
			t.Parallel()
			got, details := findings(t, file, strings.Fields(lines[0])[2:], listed)
			slices.Sort(want)
			if !slices.Equal(got, want) {
				t.Errorf("got %q, want %q\n%s", got, want, details)
			}
		})
	}
	for _, m := range slices.Concat(mistakes.All(), []*mistakes.Mistake{mistakes.OtherEdition, mistakes.MainOptions, mistakes.Unknown}) {
		if !pinned[m.Name] {
			t.Errorf("%s has no fixture, or is declared twice", m.Name)
		}
		delete(pinned, m.Name)
	}
}

func findings(t *testing.T, file string, only []string, listed map[int]bool) (found []string, details string) {
	sources, err := driver.FindSources([]string{file}, "")
	if err != nil {
		t.Fatal(err)
	}
	tools, err := driver.NewToolchain(t.Context(), ".", false)
	if err != nil {
		t.Fatal(err)
	}
	defer tools.Remove()
	program, err := tools.Compile(t.Context(), sources, false)
	if err != nil {
		t.Fatalf("%+v", err)
	}
	defer program.Remove()
	if !program.Sanitized {
		t.Skip("this needs AddressSanitizer")
	}
	report, err := suite.Run(t.Context(), program, suite.Options{Edition: program.Edition, Seed: 1, Only: only})
	if err != nil {
		t.Fatal(err)
	}
	for _, f := range report.Findings {
		at := f.Locations.Top()
		for _, place := range f.Places {
			if listed[place.Stack.Top().Line] && place.Stack.Top().File == file {
				at = place.Stack.Top()
			}
			details += fmt.Sprintln("  ", place.Stack.Top(), place.Action)
		}
		found = append(found, fmt.Sprintf("%s:%d %s", at.File, at.Line, f.Mistake))
		details += fmt.Sprintln(f.Calls, f.Happened)
	}
	slices.Sort(found)
	return found, details
}
