package testdriver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash/fnv"
	"os"
	"runtime/debug"
	"time"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/report"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/submission"
)

// pollInterval is how often --watch reads the sources. The shared folders of Docker and WSL send no file events,
// and their times can be whole seconds, so only the contents show a change.
const pollInterval = 250 * time.Millisecond

// watch tests a driver whenever its sources have changed, until it is interrupted.
func (t *command) watch(s submission.Submission) error {
	if s.IsUnpacked() {
		return errors.New("--watch needs the driver in a folder, and not in an archive")
	}
	t.workDir, _ = os.Getwd() // without it, a folder that is made again is not followed
	var earlier *report.Result
	for t.ctx.Err() == nil && t.Out.Err() == nil {
		round, endRound := context.WithCancel(t.ctx)
		tested := t.fingerprint(s)
		go func() {
			t.awaitChange(round, s, tested)
			endRound()
		}()
		if r := t.watchRound(round, s, earlier); r != nil {
			earlier = r
		}
		if t.Out.Err() == nil {
			<-round.Done()
		}
		endRound()
	}
	return cmp.Or(t.ctx.Err(), t.Out.Err())
}

// watchRound tests the driver once. It returns nil if it could not, or if another save has cancelled the round.
func (t *command) watchRound(ctx context.Context, s submission.Submission, earlier *report.Result) *report.Result {
	t.Out.Print("\n", t.Out.Paint("==== "+time.Now().Format(time.TimeOnly), color.Faint), "\n")
	t.Out.Flush()
	r, err := t.testAndPrint(ctx, s)
	if ctx.Err() != nil {
		return nil
	}
	t.noteFailure(err)
	if r.Report == nil {
		r = nil
	} else if earlier != nil {
		t.printer(r).Changes(earlier)
	}
	t.Out.Print(t.Out.Paint("Waiting for a save. Ctrl-C ends the watch.", color.Faint), "\n")
	t.Out.Flush()
	debug.FreeOSMemory()
	return r
}

// awaitChange returns when the sources differ from those that were tested, and have stopped changing.
// An editor saves in several steps, and a test between two of them would see half a file.
func (t *command) awaitChange(ctx context.Context, s submission.Submission, tested uint64) {
	const settling = 50 * time.Millisecond
	wait, last := pollInterval, tested
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
		t.reenterWorkDir()
		now := t.fingerprint(s)
		if now != tested && now == last {
			return
		}
		wait, last = pollInterval, now
		if now != tested {
			wait = settling
		}
	}
}

// reenterWorkDir follows the current folder if it was removed and made again, as unpacking a fresh copy does.
// Relative paths would otherwise lead into the removed folder for ever.
func (t *command) reenterWorkDir() {
	if t.workDir != "" && !host.SameFile(".", t.workDir) {
		_ = os.Chdir(t.workDir) // it may not be there again yet
	}
}

// fingerprint returns a hash of the names and contents of a driver's files.
func (t *command) fingerprint(s submission.Submission) uint64 {
	sources, _ := t.finder.Sources(s) // the round reports an error, and the files that were found still count
	hash := fnv.New64a()
	for name, text := range sources.Texts() {
		_, _ = fmt.Fprintf(hash, "%s\x00%d\x00%s", name, len(text), text)
	}
	return hash.Sum64()
}
