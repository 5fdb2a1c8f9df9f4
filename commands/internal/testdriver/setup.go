package testdriver

import (
	"context"
	"fmt"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/sandbox"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/submission"
)

// isOthersWork reports whether the submissions come from a class, rather than from the user. A class can have a single row.
func (t *command) isOthersWork(all []submission.Submission) bool {
	return len(all) > 1 || t.CSV || all[0].Student.ID != ""
}

// setUpForClass turns the sandbox on, and checks that drivers can be read and built on this host.
// Without that check, every student would be blamed for a fault of the host.
func (t *command) setUpForClass(all []submission.Submission) error {
	t.confines = !t.NoSandbox
	if gaps := sandbox.Gaps(); t.confines && gaps != "" {
		t.Note(gaps)
	}
	testable := slices.DeleteFunc(slices.Clone(all), func(s submission.Submission) bool { return s.Err != nil })
	if len(testable) == 0 {
		return nil
	}
	t.showProgress("checking the compiler")
	defer t.showProgress("")
	for _, s := range testable {
		if err := t.checkReadable(s); err != nil {
			return err
		}
	}
	if err := t.findToolchain(t.ctx, testable[0]); err != nil {
		return err
	}
	return t.tools.SelfCheck(t.ctx)
}

// checkReadable returns an error if the sandbox keeps a driver from its own files.
func (t *command) checkReadable(s submission.Submission) error {
	if !t.confines {
		return nil
	}
	box := sandbox.Sandbox{Readable: t.finder.Readable(s)}
	path, err := box.FirstUnreadable()
	if err != nil || path == "" {
		return err
	}
	return fmt.Errorf("the sandbox cannot read %s, because it does not work on that file system (such as WSL's /mnt/c, or a shared folder of Docker Desktop); "+
		"copy the files to a Linux file system such as /tmp, or use --no-sandbox", paths.Abbreviate(path))
}

// findToolchain sets t.tools, unless an earlier call has.
func (t *command) findToolchain(ctx context.Context, s submission.Submission) (err error) {
	if t.tools == nil {
		t.tools, err = driver.NewToolchain(ctx, s.Dir(), t.confines)
	}
	return err
}
