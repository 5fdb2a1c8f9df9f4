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

// explainOtherEdition makes one finding of the failures that pass on an image of the other edition, if the driver
// is written for that one. It returns the groups that are left.
func (t *tester) explainOtherEdition(ctx context.Context) (left []*group, err error) {
	other := trial.NewRunner(t.runner.Driver, sfscore.Legacy, t.Seed)
	if t.Edition == sfscore.Legacy {
		other.Edition = sfscore.Current
	}
	shown, err := t.compareEditions(ctx, other)
	if shown == nil || err != nil {
		return t.groups, err
	}
	o := &origin{example: shown, explanation: t.explain(ctx, shown)}
	for _, g := range t.groups {
		if t.comesFromEdition(ctx, g, other) {
			o.groups = append(o.groups, g)
		} else {
			left = append(left, g)
		}
	}
	if len(o.groups) > 0 {
		t.addFinding(newFinding(o, mistakes.OtherEdition, o.explanation.BlockOffsetLines()))
	}
	return left, ctx.Err()
}

// comesFromEdition reports whether a group's failure can come from the edition alone. It cannot if the call fails in
// the same way on an image of the other edition. The exception is damage, since the header's EMPTY is wrong for that image.
func (t *tester) comesFromEdition(ctx context.Context, g *group, other *trial.Runner) bool {
	if g.Setup.Given != nil || g.IsSlow() {
		return true
	}
	outcome, err := other.Run(ctx, g.Trial)
	usesEmpty := g.callback > driver.Read && !g.Harmless && g.symptom != model.WrongErrno
	usesBlocks := g.callback != driver.Create || path.Dir(g.Call.Path) != "/"
	return err == nil && (usesEmpty && usesBlocks || !slices.ContainsFunc(outcome.Failures, g.Resembles))
}

// compareEditions makes calls that each need a block, on images of both editions. It returns the failure of one that
// passes only on the other edition's, unless another passes only on the header's own.
func (t *tester) compareEditions(ctx context.Context, other *trial.Runner) (shown *trial.Failure, err error) {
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
