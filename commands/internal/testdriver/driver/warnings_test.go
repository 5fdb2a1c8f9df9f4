//go:build unix

package driver

import (
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// TestOnlyTheCoursesWarningsCount also tries $TEST_CC. For the headers of macOS, set that to "zig cc -target aarch64-macos".
func TestOnlyTheCoursesWarningsCount(t *testing.T) {
	const file = "testdata/warnings.c"
	source, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	for _, compiler := range []string{"gcc", "clang", os.Getenv("TEST_CC")} {
		t.Run(compiler, func(t *testing.T) {
			if _, err := exec.LookPath(strings.Split(compiler, " ")[0]); err != nil {
				t.Skip(err)
			}
			t.Setenv("CC", compiler)
			tools, err := NewToolchain(t.Context(), t.TempDir(), false)
			if err != nil {
				t.Fatal(err)
			}
			defer tools.Remove()
			args := strings.Fields(commonFlags + " -Og -Wall -Wextra -S -o " + t.TempDir() + "/out.s " + file)
			messages, err := tools.run(t.Context(), nil, args...)
			if err != nil {
				t.Fatalf("%v: %s", err, messages)
			}
			counted := slices.DeleteFunc(parseWarnings(messages), func(w Warning) bool { return !tools.courseWarnsToo(w) })
			lines := strings.Split(string(source), "\n")
			for i, line := range lines {
				want := strings.HasSuffix(line, "// warns")
				if strings.Contains(line, "// warns, and clang") {
					want = !tools.isClang
				}
				if i >= 2 && strings.Contains(lines[i-2], "// warns, and clang") {
					want = tools.isClang
				}
				if got := slices.ContainsFunc(counted, func(w Warning) bool { return w.Line == i+1 }); got != want {
					t.Errorf("line %d counts: %t, want %t: %s", i+1, got, want, line)
				}
			}
		})
	}
}

func TestWarningsThatOnlyMacOSGives(t *testing.T) {
	kind := kindFromMacros("#define __APPLE__ 1\n#define __GNUC__ 4\n#define __clang__ 1\n")
	for text, want := range map[string]bool{
		"format specifies type 'long' but the argument has type 'off_t' (aka 'long long') [-Wformat]":                      false,
		"format specifies type 'ssize_t' (aka 'long') but the argument has type 'off_t' (aka 'long long') [-Wformat]":      false,
		"format specifies type 'unsigned long' but the argument has type 'uint64_t' (aka 'unsigned long long') [-Wformat]": false,
		"format specifies type 'unsigned long' but the argument has type 'nlink_t' (aka 'unsigned short') [-Wformat]":      false,
		"'sprintf' is deprecated: This function is provided for compatibility reasons only. [-Wdeprecated-declarations]":   false,
		"format specifies type 'int' but the argument has type 'off_t' (aka 'long long') [-Wformat]":                       true,
		"format specifies type 'long' but the argument has type 'int' [-Wformat]":                                          true,
	} {
		if got := kind.courseWarnsToo(Warning{Text: text}); got != want {
			t.Errorf("%s: counts: %t", text, got)
		}
	}
}
