//go:build linux

// These tests use test-driver as people do: they build sfsh, and run it on the sample drivers in testdata.
package testdriver_test

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime/debug"
	"slices"
	"testing"

	_ "github.com/sfsh-dev/sfsh/shell" // so that go test does not repeat a cached result after the program has changed
)

const module = "github.com/sfsh-dev/sfsh"

func TestMain(m *testing.M) {
	flag.Parse()
	if signal.Ignored(os.Interrupt) { // a background job would pass that on, and sfsh would ignore Ctrl-C
		signal.Notify(make(chan os.Signal, 1), os.Interrupt)
	}
	binDir, err := os.MkdirTemp("", "sfsh-test-")
	if err == nil {
		defer func() { _ = os.RemoveAll(binDir) }()
		err = install(binDir)
	}
	if err != nil {
		panic(err)
	}
	m.Run()
}

// install builds sfsh with this test's own -race and -cover, and puts it first in PATH.
func install(binDir string) error {
	settings := map[string]string{"PATH": binDir + ":" + os.Getenv("PATH"), "GORACE": "atexit_sleep_ms=0"}
	build := exec.Command("go", "build", "-o", binDir+"/")
	if info, _ := debug.ReadBuildInfo(); slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		build.Args = append(build.Args, "-race")
	}
	if testing.CoverMode() != "" { // see .ci/cover
		build.Args = append(build.Args, "-cover", "-covermode="+testing.CoverMode(), "-coverpkg="+module+"/...")
		settings["GOCOVERDIR"] = cmp.Or(flag.Lookup("test.gocoverdir").Value.String(), binDir)
	}
	build.Args = append(build.Args, module)
	if out, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, out)
	}
	err := os.Unsetenv("SFS_IMAGE")
	for name, value := range settings {
		err = errors.Join(err, os.Setenv(name, value))
	}
	return err
}

// TestOneMistakeIsFound is the only test here that also runs under -short.
func TestOneMistakeIsFound(t *testing.T) {
	f := newFolder(t)
	f.wantHost("sfsh test-driver --only create-full-root sfs.c > report; echo $?; grep -c '^sfs.c:[0-9]*: error: .*full directory' report", "1\n1\n")
	sources, err := filepath.Glob("../../../*.go") // package main cannot be imported, but go test also notices the files that a test reads
	must(t, err)
	for _, source := range sources {
		_, err := os.Stat(source)
		must(t, err)
	}
}
