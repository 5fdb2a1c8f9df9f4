package driver

import (
	"context"
	"runtime"
	"strings"
	"time"
)

// A HelpLeak tells whether the sanitizer's leak check makes ./sfs -h fail.
//
// That is the first test of the course's grader, and nothing counts if it fails. libfuse's fuse_opt_parse
// allocates memory that the skeleton never frees, so the skeleton turns the check off in __asan_default_options.
type HelpLeak uint8

// The results of [Program.CheckHelpLeak].
const (
	NoHelpLeak HelpLeak = iota
	// HelpLeaks means that a run of -h has failed with a leak report.
	HelpLeaks
	// HelpMayLeak means that the check does not work on this host, and that the driver does not turn it off.
	HelpMayLeak
)

// CheckHelpLeak runs the driver with -h, and with the sanitizer's options as the driver itself sets them.
func (p *Program) CheckHelpLeak(ctx context.Context) HelpLeak {
	const timeout = 5 * time.Second
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	if !p.Sanitized || runtime.GOOS != "linux" {
		return p.guessHelpLeak()
	}
	output := &outputBuffer{limit: 1 << 16}
	cmd := groupCommand(ctx, p.Path(), "-h")
	cmd.Dir = p.runDir()
	cmd.Env = append(p.forDriver.Environment(), "ASAN_OPTIONS=symbolize=0", "LSAN_OPTIONS=", "LD_PRELOAD=")
	cmd.Stdout = output
	cmd.Stderr = output
	err := p.forDriver.Run(func() error { return startWithFixedAddresses(cmd) })
	if err == nil {
		err = cmd.Wait()
		killGroup(cmd) // main may have started programs
	}
	switch {
	case err == nil:
		return NoHelpLeak
	case strings.Contains(output.String(), "LeakSanitizer: detected memory leaks"):
		return HelpLeaks
	}
	return p.guessHelpLeak() // the check needs ptrace, which some containers forbid
}

// guessHelpLeak looks in the sources for the option that turns the leak check off.
func (p *Program) guessHelpLeak() HelpLeak {
	for _, text := range p.sources.Texts() {
		if strings.Contains(text, "detect_leaks=0") {
			return NoHelpLeak
		}
	}
	return HelpMayLeak
}
