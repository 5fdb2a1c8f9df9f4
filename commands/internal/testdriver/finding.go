package testdriver

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/report"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/suite"
	"github.com/sfsh-dev/sfsh/commands/internal/units"
)

// showFinding prints the finding that --show or --debug names. For --debug, it then starts the debugger.
func (t *command) showFinding(ctx context.Context, r *report.Result) error {
	number := max(t.Show, t.Debug)
	if number > len(r.Findings) {
		return fmt.Errorf("there is no finding %d; this run has %s", number, units.Count(len(r.Findings), "finding"))
	}
	f := r.Findings[number-1]
	if t.Debug > 0 {
		t.printer(r).Finding(number, nil)
		return t.debug(f)
	}
	trace, err := suite.Retrace(ctx, t.program, t.opts, f)
	t.printer(r).Finding(number, trace)
	return err
}

// debug runs a finding's calls under a debugger, which stops at the start of the last call.
func (t *command) debug(f *suite.Finding) error {
	if f.Failure == nil {
		return errors.New("this finding is about main, so there is no call to stop in")
	}
	// The driver's function can run many times before the last call, so the debugger first stops in the stand-in.
	stops := []string{"before_last_call", f.Failure.Culprit().Definition.Top().Function}
	if stops[1] == "" {
		stops[1] = f.Locations.Top().Function
	}
	commands := []string{"tbreak " + stops[0], "run", "tbreak " + stops[1], "continue"}
	debugger, err := findDebugger(runtime.GOOS)
	if err != nil {
		return err
	}
	replay, err := t.save(filepath.Join(filepath.Dir(t.program.Path()), "debug"), f.Replay())
	if err != nil {
		return err
	}
	cmd := host.Program(debugger.name, debugger.args(commands, replay.Args())...)
	cmd.Stdin = os.Stdin
	cmd.Env = append(os.Environ(), "ASAN_OPTIONS=abort_on_error=1:detect_leaks=0") // so that the debugger stops at an error
	if t.confines {
		t.Note("the debugger runs this driver without the sandbox, with all your rights")
	}
	t.Out.Print("\n")
	t.Out.Flush()
	if err := t.RunProgram(cmd); err != nil {
		return fmt.Errorf("%s failed: %w", debugger.name, err)
	}
	return nil
}
