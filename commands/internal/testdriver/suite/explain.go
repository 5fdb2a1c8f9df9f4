package suite

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/locate"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/mistakes"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/trial"
)

// explainFailures turns the groups into findings.
func (t *tester) explainFailures(ctx context.Context) error {
	if len(t.groups) == 0 {
		return nil
	}
	slices.SortStableFunc(t.groups, func(a, b *group) int { return cmp.Or(cmp.Compare(a.severity, b.severity), a.rank()-b.rank()) })
	groups, err := t.explainOtherEdition(ctx)
	if err == nil {
		err = t.scoreLines(ctx, groups)
	}
	if err != nil {
		return err
	}
	origins := joinByOrigin(groups)
	if err := t.shrink(ctx, origins); err != nil {
		return err
	}
	for len(origins) > 0 && ctx.Err() == nil {
		origins = t.addFindingFor(ctx, origins[0], origins[1:])
	}
	return ctx.Err()
}

// explain follows a failure back. One that was stopped at a limit has been explained when it happened.
func (t *tester) explain(ctx context.Context, f *trial.Failure) *locate.Explanation {
	if e := t.explained[f]; e != nil {
		return e
	}
	return t.code.Explain(ctx, f)
}

// errOwnAccess is for a driver whose accesses sfsh cannot see.
var errOwnAccess = errors.New("the driver opens the image file itself, and sfsh sees only what goes through disk_read and disk_write")

// scoreLines follows one failure of each group back, and keeps the scores of its lines.
func (t *tester) scoreLines(ctx context.Context, groups []*group) error {
	return trial.InOrder(ctx, len(groups), func(ctx context.Context, i int) bool {
		g := groups[i]
		e := t.explain(ctx, g.Failure)
		g.scores = e.Scores()
		return e.BypassesDisk && g.severity == model.Error
	}, func(_ int, bypassesDisk bool) error {
		if bypassesDisk {
			return errOwnAccess
		}
		return nil
	})
}

// shrink gives each origin its smallest failure, and explains that.
func (t *tester) shrink(ctx context.Context, origins []*origin) error {
	return trial.InOrder(ctx, len(origins), func(ctx context.Context, i int) error {
		o := origins[i]
		shrunk, err := t.runner.Shrink(ctx, o.groups[0].Failure)
		o.example, o.explanation = shrunk, t.explain(ctx, shrunk)
		return err
	}, func(_ int, err error) error { return err })
}

// addFindingFor adds the finding for an origin. It returns those of the other origins that its repair does not end.
func (t *tester) addFindingFor(ctx context.Context, o *origin, others []*origin) (left []*origin) {
	lines := o.lines()
	repair := t.lab.Search(ctx, o.explanation, lines, o.failures())
	var fix *Fix
	if repair != nil {
		others = slices.DeleteFunc(slices.Clone(others), func(other *origin) bool {
			ends := t.lab.EndsAll(ctx, repair.Mutation, other.failures())
			if ends {
				o.groups = append(o.groups, other.groups...)
			}
			return ends
		})
		fix = t.tryFix(ctx, repair, o)
		lines = slices.Insert(lines, 0, repair.At)
		o.explanation.NoteRepair(repair.At)
	}
	mistake := mistakes.Case{Failure: o.example, Facts: o.explanation.Facts, Repair: repair}.Mistake()
	found := newFinding(o, mistake, lines)
	found.setFix(fix)
	t.addFinding(found)
	return others
}
