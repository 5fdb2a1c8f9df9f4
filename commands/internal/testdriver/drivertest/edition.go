package drivertest

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/format"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// The two editions number the blocks from 0 and from 1. So a driver with the other edition's sfs.h is off by one block everywhere.

const otherEditionCause = "the driver is off by one block everywhere: its code and its sfs.h are of different editions, " +
	"and only the legacy one numbers the blocks from 1"

// explainOtherEdition makes one finding of all failures that touch a block, if the driver is
// written for the other edition. It returns the failures that are left.
func (t *tester) explainOtherEdition(ctx context.Context) (left []*failure, err error) {
	var shifted []*failure
	for _, f := range t.failures {
		if f.touchesBlocks() {
			shifted = append(shifted, f)
		} else {
			left = append(left, f)
		}
	}
	if len(shifted) == 0 {
		return left, nil
	}
	read, err := t.findShiftedRead(ctx)
	if read == nil {
		return t.failures, err
	}
	slices.SortStableFunc(shifted, func(a, b *failure) int { return cmp.Compare(a.severity, b.severity) })
	finding, err := t.explain(ctx, shifted...)
	if err != nil {
		return nil, err
	}
	finding.Cause = otherEditionCause
	finding.Missing = ""
	finding.setPlaces(t.code().quote(*read))
	for _, f := range shifted {
		finding.addCallback(f.call.Callback)
	}
	t.addFinding(finding)
	return left, nil
}

func (f *failure) touchesBlocks() bool {
	inRoot := path.Dir(f.call.Path) == "/" && path.Dir(cmp.Or(f.call.Target, "/")) == "/"
	switch f.call.Callback {
	case driver.Getattr, driver.Create:
		return !inRoot
	case driver.Readdir:
		return f.call.Path != "/"
	}
	return f.kind != ChangedPath && f.symptom != wrongErrno
}

// findShiftedRead makes calls that each need one block. If all that read a block are off by one, it returns the first such read.
func (t *tester) findShiftedRead(ctx context.Context) (first *Place, err error) {
	shift := map[sfscore.Edition]int64{sfscore.Legacy: sfscore.BlockSize, sfscore.Current: -sfscore.BlockSize}[t.Edition]
	items := with(file("/f", 100), file("/b", 700), dir("/d"), file("/d/g", 0), file("/c", 2000))
	for _, call := range []driver.Call{getattr("/d/g"), readdir("/d"), read("/f", 0, page)} {
		if t.callbacks[call.Callback].hangs > 0 {
			continue
		}
		x, err := t.probe(ctx, trial{setup: setup{items: items}, calls: []driver.Call{call}, traced: true})
		if err != nil {
			return nil, err
		}
		i := slices.IndexFunc(x.reply.Accesses, func(a driver.Access) bool { return a.Offset >= format.DataOffset })
		if i < 0 {
			continue
		}
		got := x.reply.Accesses[i]
		right := x.before.tree[strings.TrimSuffix(call.Path, "/g")].runs[0].start
		if got.Offset != right+shift {
			return nil, nil
		}
		action := fmt.Sprintf("reads at offset %d for a block that, by the %s sfs.h, lies at %d", got.Offset, t.Edition, right)
		first = cmp.Or(first, &Place{Stack: got.Stack, Action: action})
	}
	return first, nil
}
