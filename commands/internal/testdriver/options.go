package testdriver

import (
	"errors"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// Options are the command's flags.
type Options struct {
	Seed                uint32
	Only                []string
	List, Verbose, JSON bool
	CSV, Coverage       bool
	DecimalComma        bool
	NoSandbox           bool
	SaveDir, Image      string
	Framework, JUnit    string
	Calls               []driver.Call
	// Show and Debug are the number of a finding, or 0.
	Show, Debug int
	Watch       bool
}

// ErrOneDriver is the error for a class together with a flag that needs one driver.
var ErrOneDriver = errors.New("--call, --show, --debug and --watch work on one driver, but there are several; name one")

func (o Options) needsOneDriver() bool {
	return len(o.Calls) > 0 || o.Show > 0 || o.Debug > 0 || o.Watch
}

// Check returns an error if the flags do not go together.
func (o Options) Check() error {
	switch {
	case o.List:
	case o.Image != "" && len(o.Calls) == 0:
		return errors.New("--image needs a call, as in --call 'mkdir /a'")
	case len(o.Calls) > 0 && len(o.Only) > 0:
		return errors.New("--call runs no scenarios, so it cannot be used with --only")
	case o.CSV && (o.JSON || len(o.Calls) > 0):
		return errors.New("--csv cannot be used with --json or --call")
	case (o.CSV || o.JSON) && (o.Show > 0 || o.Debug > 0 || o.Watch):
		return errors.New("--show, --debug and --watch cannot be used with --csv or --json")
	case o.DecimalComma && !o.CSV:
		return errors.New("--decimal-comma needs --csv")
	case o.JUnit != "" && (o.Watch || len(o.Calls) > 0):
		return errors.New("--junit cannot be used with --watch or --call")
	case o.JUnit == standardOutput && (o.CSV || o.JSON):
		return errors.New("--junit - writes to stdout, and so do --csv and --json; give --junit a file name")
	case o.Debug > 0 && (o.Show > 0 || o.Watch):
		return errors.New("--debug cannot be used with --show or --watch")
	}
	return nil
}
