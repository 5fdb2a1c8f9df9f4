package suite

import (
	"encoding/binary"
	"fmt"
	"path"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/sfscore"
)

func TestUnlikeMistakesStayApart(t *testing.T) {
	report := run(t, fake{edition: sfscore.Current, quirk: func(c *fakeCall) {
		c.reply.ChangedPath = path.Dir(c.Path) != "/" && c.Callback != driver.Getattr
		switch {
		case c.Callback == driver.Readdir:
			c.stop(driver.Stop{Reason: driver.Sanitizer, Detail: "stack-buffer-overflow", Writing: true})
		case c.did(driver.Read) && c.reply.Result > 512:
			c.reply.Buffer[512]++
		}
	}})
	var got []string
	for _, f := range report.Findings {
		if f.Severity == model.Error {
			got = append(got, fmt.Sprint(f.Kind, " ", f.Callback))
		}
	}
	slices.Sort(got)
	want := []string{"changed-path create", "sanitizer readdir", "wrong-answer read"}
	if !slices.Equal(slices.Compact(got), want) || report.Callbacks[driver.Getattr].Status != StatusOK {
		t.Errorf("got %q, and getattr is %s", got, report.Callbacks[driver.Getattr].Status)
	}
}

func TestAFailureCountsInAnyScenario(t *testing.T) {
	report := run(t, fake{edition: sfscore.Current, quirk: func(c *fakeCall) {
		if c.Callback == driver.Getattr && c.Path == "/longer" {
			c.fail(-int(syscall.EIO))
		}
	}}, "getattr", "rename")
	if getattr := report.Callbacks[driver.Getattr]; len(report.Findings) != 1 || getattr.Status != StatusFailed {
		t.Errorf("%+v\n%s", getattr, describe(report))
	}
}

func TestACallbackThatWasHardlyTestedIsNotOK(t *testing.T) {
	report := run(t, fake{edition: sfscore.Current, quirk: func(c *fakeCall) {
		if c.Callback == driver.Getattr && strings.HasPrefix(c.Path, "/f") {
			c.fail(-int(syscall.EIO))
		}
	}}, "read")
	if read := report.Callbacks[driver.Read]; read.Passed == 0 || read.Status != StatusNotTested {
		t.Errorf("%+v", read)
	}
}

func TestPlainestScenarioShowsAMistake(t *testing.T) {
	report := run(t, fake{edition: sfscore.Current, quirk: func(c *fakeCall) {
		if c.Callback == driver.Create {
			c.stop(driver.Stop{Reason: driver.Signaled})
		}
	}}, "create")
	if len(report.Findings) != 1 || report.Findings[0].Scenario != "create-in-root" || report.Findings[0].Mistake != "unknown" {
		t.Error(describe(report))
	}
}

// Without a repair, no run shows that the refusal follows from the wrong count.
func TestInDoubtBothAreShown(t *testing.T) {
	report := run(t, fake{edition: sfscore.Current, quirk: func(c *fakeCall) {
		if c.did(driver.Truncate) && c.Call.Size%512 == 0 && c.Call.Size > 0 && len(c.chain(c.before)) == 0 {
			size := c.Call.Size
			if c.instead(truncate(c.Path, size+1)); c.reply.Result == 0 {
				c.write(c.entry(c.Path).Offset()+60, binary.LittleEndian.AppendUint32(nil, uint32(size)), plantedLine)
			}
		}
	}}, "truncate")
	if len(report.Findings) != 2 || report.Findings[0].Mistake != "block-count" || report.Findings[1].Mistake != "room-not-found" {
		t.Error(describe(report))
	}
}

func TestHugeSizesAreTriedWithRoom(t *testing.T) {
	for _, bits := range []int{32, 41} {
		report := run(t, fake{edition: sfscore.Current, quirk: func(c *fakeCall) {
			// It refuses to grow on a disk that is nearly full, as one that counts the free blocks would.
			if usage, _ := c.open().Usage(); c.Callback == driver.Truncate && c.Call.Size >= 1<<bits && usage.FreeBlocks > 2 {
				c.instead(truncate(c.Path, c.Call.Size%(1<<bits)))
			}
		}}, "truncate")
		if len(report.Findings) != 1 || report.Findings[0].Scenario != "truncate-past-the-limits-with-room" {
			t.Errorf("%d bits: %s", bits, describe(report))
		}
	}
}
