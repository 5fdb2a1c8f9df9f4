//go:build unix

package main

import (
	"os"
	"path/filepath"
	"testing"
)

// inScratch builds sfsh, moves to a new folder, and returns the program's path.
func inScratch(b *testing.B) string {
	sfsh := filepath.Join(b.TempDir(), "sfsh")
	b.Setenv("CGO_ENABLED", "0")
	must(b, runQuietly("go", "build", "-o", sfsh, "github.com/sfsh-dev/sfsh"))
	b.Chdir(b.TempDir())
	return sfsh
}

func must(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

// thrice times a command that may fail.
func thrice(b *testing.B, reset func() error, args ...string) *timedCommand {
	c := &timedCommand{reset: reset, args: args, mayFail: true}
	for range 3 {
		must(b, c.time())
	}
	return c
}

// BenchmarkDriver times test-driver on the sample whose callbacks all hang, and on the driver in $DRIVER. The project holds no right one.
func BenchmarkDriver(b *testing.B) {
	wild, err := filepath.Abs("../../../commands/internal/testdriver/testdata/wild.c")
	must(b, err)
	sfsh := inScratch(b)
	for _, hang := range []string{"loop", "sleep"} {
		b.ReportMetric(thrice(b, nil, "env", "WILD="+hang, sfsh, "test-driver", wild).median(), "ms/"+hang)
	}
	if dir := os.Getenv("DRIVER"); dir != "" {
		must(b, runQuietly(sfsh, "test-driver", dir))
		b.ReportMetric(thrice(b, nil, sfsh, "test-driver", dir).median(), "ms/right")
	}
}
