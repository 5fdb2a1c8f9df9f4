package suite

import (
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
	"github.com/sfsh-dev/sfsh/sfscore"
)

func TestPointsFollowTheGrader(t *testing.T) {
	const all = "&[1 0 0.5 1.5 1 1 1 1 1 1.5 2]"
	for name, c := range map[string]struct {
		want  string
		costs bool // the first finding
		quirk func(*fakeCall)
	}{
		"a full disk is never met": {all, false, func(c *fakeCall) {
			if c.refused(driver.Truncate, syscall.ENOSPC) {
				c.reply.Result = 0
			}
		}},
		"a name may be listed twice": {all, false, func(c *fakeCall) { c.reply.Names = append(c.reply.Names, c.reply.Names...) }},
		"a write's count is ignored": {all, false, func(c *fakeCall) {
			if c.did(driver.Write) {
				c.reply.Result = 1
			}
		}},
		"the page cache hides a wrong byte that nobody asked for": {all, false, func(c *fakeCall) {
			if c.did(driver.Read) && c.Offset > 0 && c.reply.Result > 0 {
				c.reply.Buffer[0]++
			}
		}},
		"one test of three": {"&[1 0 0.5 1.5 1 1 0.67 1 1 1.5 2]", true, func(c *fakeCall) {
			if c.refused(driver.Rmdir, syscall.ENOTEMPTY) {
				c.reply.Result = -1
			}
		}},
		"a failure in ls ends the run": {"&[1 0 0.25 0 0 0 0 0 0 0 0]", true, func(c *fakeCall) {
			c.reply.Names = c.reply.Names[:min(len(c.reply.Names), 63)]
		}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			report := run(t, fake{edition: sfscore.Current, quirk: c.quirk})
			if got := fmt.Sprint(report.Points); got != c.want || (report.Findings[0].Cost == CostsPoints) != c.costs {
				t.Errorf("got %s, want %s; costs points: %v\n%s", got, c.want, report.Findings[0].Cost, describe(report))
			}
		})
	}
}

func TestEachPartHasTheGradersNumberOfTests(t *testing.T) {
	for edition, want := range map[sfscore.Edition][scenario.PartCount]int{
		sfscore.Current: {0, 0, 4, 6, 6, 3, 3, 4, 3, 2, 4},
		sfscore.Legacy:  {0, 0, 4, 5, 6, 3, 3, 4, 3, 2, 4},
	} {
		var got [scenario.PartCount]int
		for _, s := range scenario.All() {
			if s.IsGradedIn(edition) {
				got[s.Grading.Part]++
			}
		}
		if got != want {
			t.Errorf("%s: %v", edition, got)
		}
	}
}

func TestGradeIsCapped(t *testing.T) {
	for want, points := range map[float64]scenario.Points{10: {1, -1, 0.5, 1.5, 1, 1, 1, 1, 1, 1.5, 2}, 1.84: {1, 0, 0.5, 0, 0.17, 0.17}} {
		if got := points.Grade(); got != want {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestFindingsComeInTheOrderToFixThem(t *testing.T) {
	report := run(t, fake{edition: sfscore.Current, quirk: func(c *fakeCall) {
		switch {
		case c.refused(driver.Mkdir, syscall.ENOSPC), c.refused(driver.Rmdir, syscall.ENOTEMPTY), c.refused(driver.Create, syscall.ENAMETOOLONG):
			c.reply.Result = -1
		case c.refused(driver.Create, syscall.ENOSPC):
			c.reply.Result *= -1
		case c.did(driver.Read) && c.Offset%512 != 0:
			c.fail(-int(syscall.EIO))
		case c.Callback == driver.Truncate, c.Callback == driver.Write:
			c.fail(-int(syscall.ENOSYS))
		}
	}})
	var got []string
	for _, f := range report.Findings {
		cost, _ := f.Cost.MarshalText()
		got = append(got, fmt.Sprint(f.Severity, " ", f.Callback, " ", string(cost)))
	}
	want := []string{"error rmdir points", "error mkdir nothing", "error create nothing", "warning read nothing"}
	if !slices.Equal(slices.Compact(got), want) || *report.Next != (Unwritten{driver.Truncate, scenario.PartTruncate}) || report.GetattrBlocks {
		t.Errorf("got %q, and next %v", got, report.Next)
	}
}

func TestCostIsUnknownBehindAnotherFailure(t *testing.T) {
	report := run(t, fake{edition: sfscore.Current, quirk: func(c *fakeCall) {
		if c.refused(driver.Mkdir, syscall.ENOSPC) {
			c.reply.Result = -1
		} else if c.Callback == driver.Getattr && strings.Count(c.Path, "/") > 1 {
			c.fail(-int(syscall.EIO))
		}
	}})
	last := report.Findings[len(report.Findings)-1]
	if last.Callback != driver.Mkdir || last.Cost != CostUnknown || report.Findings[0].Cost != CostsPoints || !report.GetattrBlocks {
		t.Error(last.Cost, report.GetattrBlocks, describe(report))
	}
}

// The fake has no values to record, so nothing shows that its call would never return.
func TestAStoppedCallTakesTheEstimateOnlyIfTheGraderMeetsIt(t *testing.T) {
	for _, isMet := range []bool{true, false} {
		report := run(t, fake{edition: sfscore.Current, quirk: func(c *fakeCall) {
			if c.Callback == driver.Getattr && (isMet || c.Path == scenario.Bystander) {
				c.stop(driver.Stop{Reason: driver.Endless})
			}
		}})
		isUnjudged := len(report.Findings) == 0 && len(report.Unjudged) == 1 && report.Callbacks[driver.Getattr].Status == StatusNotTested
		if !isUnjudged || (report.Points == nil) != isMet || report.GraderHangs {
			t.Errorf("met: %v; %v, %v, %v", isMet, report.Unjudged, report.GraderHangs, report.Points)
		}
	}
}

func TestEachFindingContinuesOneAtMost(t *testing.T) {
	finding := func(scenarios ...string) *Finding {
		return &Finding{Mistake: "m", Scenario: scenarios[0], Scenarios: scenarios}
	}
	earlier, now := []*Finding{finding("a", "b"), finding("b")}, []*Finding{finding("b"), finding("c")}
	if gone, added := Compare(earlier, now); !slices.Equal(gone, earlier[:1]) || !slices.Equal(added, now[1:]) {
		t.Error(gone, added)
	}
}
