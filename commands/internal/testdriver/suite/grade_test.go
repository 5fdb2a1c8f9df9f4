package suite

import (
	"fmt"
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
