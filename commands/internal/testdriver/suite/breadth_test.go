package suite

import (
	"bytes"
	"path"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// pretend takes a call back, and keeps its result.
func (c *fakeCall) pretend() { c.fail(c.reply.Result) }

// Each of these drivers is right in all but one rare circumstance.
func TestRareMistakesAreFound(t *testing.T) {
	skipsWrite := func(when func(data []byte) bool) func(*fakeCall) {
		return func(c *fakeCall) {
			if c.did(driver.Write) && len(chainOf(c.before, c.Path)) == 4 && c.Offset == 0 && c.Call.Size == c.entry(c.Path).Size() && when(c.Data()) {
				c.pretend()
			}
		}
	}
	for _, mistake := range []struct {
		name, scenario string
		quirk          func(*fakeCall)
	}{
		{"zeros are skipped", "write-each-content", skipsWrite(func(data []byte) bool { return slices.Max(data) == 0 })},
		{"data that starts with NUL is skipped", "write-each-content", skipsWrite(func(data []byte) bool { return data[0] == 0 && data[1] != 0 })},
		{"0xff is skipped", "write-each-content", skipsWrite(func(data []byte) bool { return slices.Min(data) == 0xff })},
		{"a nested name is compared in part", "getattr-odd-names-missing-nested", func(c *fakeCall) {
			if longer := c.Path + " b"; c.Callback == driver.Getattr && path.Dir(c.Path) != "/" && c.entry(longer) != nil {
				c.instead(driver.Call{Path: longer})
			}
		}},
		{"rename ignores case", "rename-to-similar-names", func(c *fakeCall) {
			if c.did(driver.Rename) && strings.EqualFold(c.Path, c.Target) {
				c.pretend()
			}
		}},
		{"block 0 is taken for a table entry", "mkdir-table-ends-before-0xff", func(c *fakeCall) {
			if c.refused(driver.Mkdir, syscall.ENOSPC) && bytes.HasPrefix(c.image[sfscore.DataOffset-2:], []byte{0xff, 0xff, 0xff, 0xff}) {
				c.reply.Result = 0
			}
		}},
		{"the table is taken for a slot", "create-root-ends-before-zero", func(c *fakeCall) {
			if c.refused(driver.Create, syscall.ENOSPC) && c.image[sfscore.TableOffset] == 0 {
				c.reply.Result = 0
			}
		}},
		{"a position in a chain is remembered", "write-again-after-truncate", func(c *fakeCall) {
			if !c.did(driver.Write) || c.Offset != 4096 || len(chainOf(c.before, c.Path)) < 9 {
				return
			}
			if c.remembered != 0 {
				c.pretend()
				c.write(c.remembered, c.Data()[:512], plantedLine)
			}
			c.remembered = c.chain(c.image)[8].Offset
		}},
		{"stack bytes follow the name", "create-in-root", func(c *fakeCall) {
			if c.did(driver.Create) {
				c.write(c.entry(c.Path).Offset()+40, []byte{0xbe}, plantedLine)
			}
		}},
		{"each call keeps memory", "getattr-root", func(c *fakeCall) { c.reply.Kept[driver.Memory] = 16 }},
	} {
		t.Run(mistake.name, func(t *testing.T) {
			if report := run(t, fake{edition: sfscore.Current, quirk: mistake.quirk}, mistake.scenario); len(report.Findings) != 1 {
				t.Errorf("got:\n%s", describe(report))
			}
		})
	}
}

func TestHarmlessHabitsAreNoFindings(t *testing.T) {
	for name, quirk := range map[string]func(*fakeCall){
		"memory is allocated once": func(c *fakeCall) {
			if c.remembered++; c.remembered == 1 {
				c.reply.Kept[driver.Memory] = 4096
			}
		},
		"the next call frees the memory": func(c *fakeCall) {
			c.reply.Kept[driver.Memory] = int64(len(c.Path)+int(c.Callback)) - c.remembered
			c.remembered = int64(len(c.Path) + int(c.Callback))
		},
		"the rest of an older name and 0xff follow the name": func(c *fakeCall) {
			if c.did(driver.Create) {
				c.write(c.entry(c.Path).Offset()+40, []byte("older\xff"), plantedLine)
			}
		},
	} {
		if report := run(t, fake{edition: sfscore.Current, quirk: quirk}, "create-in-root"); len(report.Findings) > 0 {
			t.Errorf("%s:\n%s", name, describe(report))
		}
	}
}
