//go:build unix

// Bench times whole sfsh processes beside mtools, and prints the table of
// docs/performance.md. It needs mtools and dosfstools, and installs nothing.
//
//	go run ./shell/internal/bench [-worst] [-runs N] [-dir FOLDER] [-sfsh BINARY]
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"
	"time"
)

// A timedCommand is one side of a job.
type timedCommand struct {
	reset   func() error // runs before each timing, and is not timed
	args    []string
	mayFail bool // but not be killed

	times   []time.Duration
	peakKiB int64
}

type job struct {
	name       string
	target     float64
	ours, peer timedCommand
	verify     func() error // that our side did the work
}

func main() {
	log.SetFlags(0)
	runs := flag.Int("runs", 101, "timings of each side of each job")
	dir := flag.String("dir", "", "where to put the scratch folder (default: the temporary folder)")
	binary := flag.String("sfsh", "", "the binary to time (default: build this checkout)")
	worst := flag.Bool("worst", false, "time the worst cases instead, which needs no mtools")
	flag.Parse()
	report := compare
	if *worst {
		report = worstCases
	}
	if err := inScratchFolder(*dir, *binary, func(sfsh string) error { return report(sfsh, max(*runs, 1)) }); err != nil {
		log.Fatal("bench: ", err)
	}
}

// inScratchFolder runs work in a new folder, with the path of the binary.
func inScratchFolder(parent, binary string, work func(sfsh string) error) (err error) {
	dir, err := os.MkdirTemp(parent, "sfsh-bench-")
	if err == nil {
		dir, err = filepath.Abs(dir)
	}
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	sfsh, err := filepath.Abs(cmp.Or(binary, filepath.Join(dir, "sfsh")))
	if err == nil && binary == "" {
		err = errors.Join(os.Setenv("CGO_ENABLED", "0"), runQuietly("go", "build", "-o", sfsh, "github.com/sfsh-dev/sfsh"))
	}
	if err = cmp.Or(err, os.Chdir(dir)); err != nil {
		return err
	}
	return work(sfsh)
}

func compare(sfsh string, runs int) error {
	w, err := newScratchDir(sfsh)
	if err != nil {
		return err
	}
	fmt.Println("| job | sfsh | mtools | ratio | target | peak memory |\n|---|--:|--:|--:|--:|--:|")
	for _, j := range w.jobs() {
		if err := j.measure(runs); err != nil {
			return fmt.Errorf("%s: %w", j.name, err)
		}
		ours := j.ours.median()
		theirs := j.peer.median()
		fmt.Printf("| %s | %.2f ms | %.2f ms | %.2f | %.1f | %.1f MiB |\n", j.name, ours, theirs, ours/theirs, j.target, float64(j.ours.peakKiB)/1024)
	}
	return nil
}

// measure alternates between the two sides, so that changes in the machine's load affect both alike.
func (j *job) measure(runs int) error {
	const warmUps = 3
	sides := []*timedCommand{&j.ours, &j.peer}
	for round := range warmUps + runs {
		for _, side := range sides {
			if err := side.time(); err != nil {
				return err
			}
			if round < warmUps {
				side.times = nil
			}
		}
		slices.Reverse(sides)
	}
	return j.verify()
}

func (c *timedCommand) time() error {
	if c.reset != nil {
		if err := c.reset(); err != nil {
			return err
		}
	}
	cmd := exec.Command(c.args[0], c.args[1:]...)
	if !c.mayFail {
		cmd.Stderr = os.Stderr
	}
	start := time.Now()
	if err := cmd.Run(); err != nil && (!c.mayFail || cmd.ProcessState.ExitCode() < 1) {
		return fmt.Errorf("%s: %w", cmd, err)
	}
	c.times = append(c.times, time.Since(start))
	if usage, ok := cmd.ProcessState.SysUsage().(*syscall.Rusage); ok {
		// An upper bound: the kernel counts this program's own memory until the exec.
		peak := int64(usage.Maxrss) //nolint:unconvert // it is an int32 on some platforms
		if runtime.GOOS == "darwin" {
			peak /= 1024
		}
		c.peakKiB = max(c.peakKiB, peak)
	}
	return nil
}

// median returns milliseconds.
func (c *timedCommand) median() float64 {
	slices.Sort(c.times)
	return c.times[len(c.times)/2].Seconds() * 1000
}
