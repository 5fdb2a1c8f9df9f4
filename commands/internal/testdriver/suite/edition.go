package suite

import (
	"cmp"
	"context"
	"path"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/mistakes"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/trial"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// The two editions number the blocks from 0 and from 1. So a driver with the other edition's sfs.h is off by one block everywhere.

// explainOtherEdition makes one finding of all failures that touch a block, if the driver is
// written for the other edition. It returns the groups that are left.
func (t *tester) explainOtherEdition(ctx context.Context) (left []*group, err error) {
	left = slices.DeleteFunc(slices.Clone(t.groups), func(g *group) bool { return g.touchesBlocks })
	first := slices.IndexFunc(t.groups, func(g *group) bool { return g.touchesBlocks })
	if first < 0 {
		return left, nil
	}
	shown, err := t.compareEditions(ctx)
	if shown == nil || err != nil {
		return t.groups, err
	}
	found := newFinding(mistakes.NewCase(shown, t.code(), nil), mistakes.OtherEdition, t.groups[first])
	for _, g := range t.groups {
		if g.touchesBlocks {
			found.include(g.scenarios, g.callback)
		}
	}
	t.addFinding(found)
	return left, nil
}

func touchesBlocks(f *trial.Failure) bool {
	inRoot := path.Dir(f.Call.Path) == "/" && path.Dir(cmp.Or(f.Call.Target, "/")) == "/"
	switch f.Call.Callback {
	case driver.Getattr, driver.Create:
		return !inRoot
	case driver.Readdir:
		return f.Call.Path != "/"
	}
	return f.Kind != model.ChangedPath && f.Symptom != model.WrongErrno
}

// compareEditions makes calls that each need a block, on images of both editions. It returns the failure of one that
// passes only on the other edition's, unless another passes only on the header's own.
func (t *tester) compareEditions(ctx context.Context) (shown *trial.Failure, err error) {
	other := &trial.Runner{Driver: t.runner.Driver, Edition: sfscore.Legacy, Seed: t.Seed}
	if t.Edition == sfscore.Legacy {
		other.Edition = sfscore.Current
	}
	probes := scenario.EditionProbe()
	for _, call := range probes.Calls {
		if t.callbacks[call.Callback].hangs || t.callbacks[driver.Getattr].hangs {
			continue
		}
		tr := trial.Trial{Setup: probes.Setups()[0], Calls: []driver.Call{call}, Launch: driver.Launch{Traced: true, AllowsPastPath: true}}
		onOwn, ownErr := t.runner.Run(ctx, tr)
		onOther, otherErr := other.Run(ctx, tr)
		if err := cmp.Or(ownErr, otherErr); err != nil || onOwn.RanThrough() && !onOther.RanThrough() {
			return nil, err
		}
		if onOther.RanThrough() && shown == nil {
			shown = onOwn.Harmful()
		}
	}
	return shown, nil
}
