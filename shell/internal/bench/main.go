//go:build unix

// Bench times sfsh beside mtools, fuse2fs and debugfs, and prints the first table of
// docs/performance.md. It installs nothing. The package's Go benchmarks need no other tool, and give its other figures.
//
//	go run ./shell/internal/bench [-only TEXT] [-runs N] [-dir FOLDER] [-sfsh BINARY]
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
	"strings"
	"syscall"
	"time"
)

// A timedCommand is one side of a job.
type timedCommand struct {
	reset   func() error // runs before each timing, and is not timed
	args    []string
	work    func() error // timed in place of a command, if it is set
	mayFail bool         // but not be killed
	quiet   bool         // it prints on stderr when all is well

	times   []time.Duration
	peakKiB int64
}

type job struct {
	name       string
	ours, peer timedCommand
	verify     func() error // that our side did the work
}

func main() {
	log.SetFlags(0)
	runs := flag.Int("runs", 101, "timings of each side of each job")
	dir := flag.String("dir", "", "where to put the scratch folder (default: the temporary folder)")
	binary := flag.String("sfsh", "", "the binary to time (default: build this checkout)")
	only := flag.String("only", "", "run only the jobs whose names hold this text")
	flag.Parse()
	if err := inScratchFolder(*dir, *binary, func(sfsh string) error { return compare(sfsh, max(*runs, 1), *only) }); err != nil {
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
	if err == nil {
		err = os.Chdir(dir)
	}
	if err != nil {
		return err
	}
	return work(sfsh)
}

func compare(sfsh string, runs int, only string) error {
	w, err := newScratchDir(sfsh)
	if err != nil {
		return err
	}
	mountJobs, unmount, err := w.mountJobs()
	defer unmount()
	if err != nil {
		log.Print("bench: no mount jobs: ", err)
	}
	scripts, err := w.scriptJobs()
	if err != nil {
		return err
	}
	fmt.Println("| job | sfsh | peer | ratio | an empty Go program | peak memory |\n|---|--:|--:|--:|--:|--:|")
	for _, j := range slices.Concat(w.jobs(), mountJobs, scripts) {
		if !strings.Contains(j.name, only) {
			continue
		}
		empty := timedCommand{args: []string{w.emptyProgram}}
		if err := j.measure(runs, &empty); err != nil {
			return fmt.Errorf("%s: %w", j.name, err)
		}
		var start, memory string
		if !strings.HasPrefix(j.name, "mount") {
			start = fmt.Sprintf("%.1f ms", empty.median())
			memory = fmt.Sprintf("%.1f MiB", float64(j.ours.peakKiB)/1024)
		}
		ours, peer := j.ours.median(), j.peer.median()
		fmt.Printf("| %s | %.1f ms | %.1f ms | %.2f | %s | %s |\n", j.name, ours, peer, ours/peer, start, memory)
	}
	return nil
}

// measure alternates between the two sides and an empty program, so that changes in the machine's load affect all alike.
func (j *job) measure(runs int, empty *timedCommand) error {
	const warmUps = 1
	sides := []*timedCommand{&j.ours, empty, &j.peer}
	const timeLimit = 20 * time.Second
	start := time.Now()
	for round := 0; round < warmUps+runs && (round < warmUps+min(runs, 3) || time.Since(start) < timeLimit); round++ {
		for _, side := range sides {
			if err := side.time(); err != nil && side == &j.peer {
				return fmt.Errorf("the peer: %w", err)
			} else if err != nil {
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
	if c.work != nil {
		start := time.Now()
		err := c.work()
		c.times = append(c.times, time.Since(start))
		return err
	}
	cmd := exec.Command(c.args[0], c.args[1:]...)
	if !c.mayFail && !c.quiet {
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
