package drivertest

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

const backgroundScenario, helpScenario = "main-background", "main-help"

// The course's grader starts a driver in two ways, and gives almost no points if either fails.

func mainScenarios() []Scenario {
	return []Scenario{
		{Name: backgroundScenario, args: []string{"--background", "-i", driver.ImageName, driver.MountPoint}},
		{Name: helpScenario, args: []string{"-h"}},
	}
}

func (s Scenario) commandLine() string { return "./sfs " + strings.Join(s.args, " ") }

// checkMain runs one of mainScenarios. The finding is nil if it passes.
func (t *tester) checkMain(ctx context.Context, s Scenario) (*Finding, lineSet, error) {
	process, startup, err := t.driver.Start(ctx, driver.Launch{Image: emptyImages()[t.Edition], Args: s.args})
	if err != nil {
		return nil, "", err
	}
	process.Close()
	f := &Finding{
		Callback: driver.Main, Kind: WrongAnswer, Scenario: s.Name, Scenarios: []string{s.Name}, Image: "empty", Calls: []string{s.commandLine()},
		AlsoIn: []driver.Callback{}, Locations: driver.Stack{}, Cause: "main does not take the framework's options, so the course's grader cannot start the driver",
	}
	if slices.Contains(s.args, "-h") {
		f.Expected = "main ends with status 0"
		if !startup.Succeeded {
			f.Happened = "main goes on to fuse_main, or fails"
		}
	} else {
		f.Expected = "main opens the image, and passes only the mount point and libfuse's own options to fuse_main"
		f.Happened = backgroundProblem(startup)
	}
	if startup.Stop.IsHang() {
		f.Kind = Hang
		f.Happened = "main hangs"
	}
	ran := newLineSet(startup.Lines)
	if f.Happened == "" {
		return nil, ran, nil
	}
	for _, line := range t.driver.Lines() {
		if line.Function == "main" && (line.StartsFunction || strings.Contains(line.Text, "fuse_opt_parse")) {
			f.setPlaces([]Place{{Stack: driver.Stack{line.Location}, Text: line.Text, Action: "should take the options"}})
		}
	}
	return f, ran, nil
}

func backgroundProblem(startup driver.Startup) string {
	switch {
	case !startup.Serving:
		return "main does not get to fuse_main"
	case startup.ImageName != "" && startup.ImageName != driver.ImageName:
		return fmt.Sprintf("main opens %q", startup.ImageName)
	}
	var operands []string
	for i := 0; i < len(startup.Args); i++ {
		switch arg := startup.Args[i]; {
		case arg == "-o":
			i++
		case arg == "-f" || arg == "-d":
			return "main gives fuse_main " + arg + ", so the driver stays in the foreground, and the grader waits for ever"
		case arg == "-s" || arg == "-r" || strings.HasPrefix(arg, "-o"):
		case strings.HasPrefix(arg, "-"):
			return "main gives fuse_main " + arg + ", which libfuse refuses as an unknown option"
		default:
			operands = append(operands, arg)
		}
	}
	if len(operands) != 1 {
		return fmt.Sprintf("main gives fuse_main the operands %q, and libfuse takes just the mount point", operands)
	}
	return ""
}
