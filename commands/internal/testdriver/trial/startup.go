package trial

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
)

// A MainFailure tells how main does not do what the course's grader needs.
type MainFailure struct {
	Kind               model.Kind
	Expected, Happened string
}

// RunMain starts the driver with some arguments. The failure is nil if main takes them as the grader expects.
func (r *Runner) RunMain(ctx context.Context, args []string) (*MainFailure, LineSet, error) {
	process, startup, err := r.Driver.Start(ctx, driver.Launch{Image: model.EmptyImages()[r.Edition], Args: args})
	if err != nil {
		return nil, "", err
	}
	process.Close()
	f := &MainFailure{Kind: model.WrongAnswer, Expected: "main ends with status 0"}
	if !slices.Contains(args, "-h") {
		f.Expected = "main opens the image, and passes only the mount point and libfuse's own options to fuse_main"
		f.Happened = backgroundProblem(startup)
	} else if !startup.Succeeded {
		f.Happened = "main goes on to fuse_main, or fails"
	}
	if startup.Stop.IsHang() {
		f.Kind = model.Hang
		f.Happened = "main hangs"
	}
	if f.Happened == "" {
		f = nil
	}
	return f, LineSet("").With(startup.Lines), nil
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
			return "main gives fuse_main " + arg + ", so the driver stays in the foreground, and the grader gives up after 30 seconds"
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
