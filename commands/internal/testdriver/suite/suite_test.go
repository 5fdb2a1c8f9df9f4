package suite

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"path"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/locate"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// liberties are things in which right drivers differ.
func liberties(c *fakeCall) {
	switch {
	case c.did(driver.Readdir):
		slices.Reverse(c.reply.Names)
		c.reply.Names = append(c.reply.Names, ".", "..")
	case c.did(driver.Getattr) && c.reply.IsDir:
		c.reply.Size = 1024
	case c.refused(driver.Getattr, syscall.ENAMETOOLONG):
		c.reply.Result = -int(syscall.ENOENT)
	case c.refused(driver.Write, syscall.ENOSPC):
		usage, _ := c.open().Usage()
		fits := int64(usage.FreeBlocks+c.entry(c.Path).BlockCount())*512 - c.Offset
		if fits > 0 && c.open().WriteAt(c.Path, c.Data()[:fits], c.Offset) == nil {
			c.reply.Result = int(fits)
		}
	}
}

func TestRightDriversPass(t *testing.T) {
	for name, f := range map[string]fake{
		"plain":                    {edition: sfscore.Current},
		"legacy, taking liberties": {edition: sfscore.Legacy, quirk: liberties},
		"placing things at random": {edition: sfscore.Current, scatter: 7},
		"placing things otherwise, and reading backwards": {edition: sfscore.Legacy, scatter: 8, backwards: true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var only []string
			if f.scatter != 0 { // every image grows to megabytes
				only = []string{"mkdir-nested", "create-late-slots", "truncate-into-holes", "write-pages", "random-1", "mkdir-after-outside-change", "truncate-after-outside-change"}
			}
			report := run(t, f, only...)
			if len(report.Findings) > 0 {
				t.Error(describe(report))
			}
			for _, result := range report.Callbacks {
				if f.scatter == 0 && (result.Status != StatusOK || result.Skipped > 0 || result.Passed == 0) {
					t.Errorf("%+v", result)
				}
			}
		})
	}
}

// The fake has no values to record, so the mistakes that only values can show have no name here. The fixtures of package mistakes have those.
var plantedMistakes = []struct {
	callback driver.Callback
	want     string // the start of the one finding
	quirk    func(*fakeCall)
}{
	{driver.Read, "error read wrong-answer: read-offset", func(c *fakeCall) {
		if n := c.reply.Result; c.did(driver.Read) {
			c.instead(read(c.Path, 0, c.Call.Size))
			c.reply.Result = n
		}
	}},
	{driver.Read, "warning read wrong-answer: read-offset", func(c *fakeCall) {
		if n := c.reply.Result; c.did(driver.Read) {
			c.instead(read(c.Path, c.Offset/512*512, c.Call.Size))
			c.reply.Result = n
		}
	}},
	{driver.Read, "warning read wrong-answer: read-end", func(c *fakeCall) {
		if c.did(driver.Read) {
			c.reply.Result = int(c.Call.Size)
		}
	}},
	{driver.Read, "error read sanitizer: buffer-overrun", func(c *fakeCall) {
		if c.did(driver.Read) && c.entry(c.Path).Size()-c.Offset > c.Call.Size {
			c.stop(driver.Stop{Reason: driver.Sanitizer, Detail: "heap-buffer-overflow", Writing: true})
		}
	}},
	{driver.Truncate, "error truncate wrong-answer: full-disk", func(c *fakeCall) {
		if c.refused(driver.Truncate, syscall.ENOSPC) {
			c.reply.Result = 0
		}
	}},
	{driver.Create, "error create damaged-image: full-directory | 16 empty files", func(c *fakeCall) {
		if c.refused(driver.Create, syscall.ENOSPC) {
			c.write(0, make([]byte, 64), plantedLine)
			c.reply.Result = 0
		}
	}},
	{driver.Rmdir, "error rmdir wrong-answer: positive-errno", func(c *fakeCall) {
		if c.refused(driver.Rmdir, syscall.ENOTEMPTY) {
			c.reply.Result *= -1
		}
	}},
	{driver.Mkdir, "error mkdir wrong-answer: wrong-errno", func(c *fakeCall) {
		if c.refused(driver.Mkdir, syscall.ENOSPC) {
			c.reply.Result = -1
		}
	}},
	{driver.Truncate, "error truncate wrong-tree: growth-not-zeroed", func(c *fakeCall) {
		if c.did(driver.Truncate) && path.Dir(c.Path) == "/" {
			c.write(36880, c.before[36880:], plantedLine)
		}
	}},
	{driver.Readdir, "error readdir wrong-answer: unknown | 9 empty files", func(c *fakeCall) {
		if c.did(driver.Readdir) && c.Path != "/" {
			c.reply.Names = slices.DeleteFunc(c.reply.Names, func(name string) bool { return c.entry(path.Join(c.Path, name)).Slot() >= 8 })
		}
	}},
	{driver.Getattr, "error getattr wrong-answer: same-name-elsewhere", func(c *fakeCall) {
		if top := "/" + path.Base(c.Path); c.did(driver.Getattr) && c.entry(top) != nil {
			c.instead(driver.Call{Path: top})
		}
	}},
	{driver.Getattr, "error getattr sanitizer: buffer-overrun", func(c *fakeCall) {
		if len(c.Path) >= 100 {
			c.stop(driver.Stop{Reason: driver.Sanitizer, Detail: "stack-buffer-overflow", Writing: true})
		}
	}},
	{driver.Readdir, "error readdir exit: too-many-slots-read", func(c *fakeCall) {
		if blocks := c.chain(c.image); c.did(driver.Readdir) && len(blocks) > 0 && blocks[0].Offset+4096 > c.fakeProcess.Size() {
			c.stop(driver.Stop{Reason: driver.BadRead, Offset: blocks[0].Offset, Size: 4096})
		}
	}},
	{driver.Mkdir, "error mkdir damaged-image: block-found-twice", func(c *fakeCall) {
		if c.did(driver.Mkdir) {
			blocks := c.chain(c.image)
			c.link(blocks[0], blocks[0].Number)
			c.link(blocks[0], 0xfffe)
			c.link(blocks[1], 0xffff)
		}
	}},
	{driver.Mkdir, "error mkdir damaged-image: second-block-used", func(c *fakeCall) {
		if c.did(driver.Mkdir) && c.entry("/b") != nil && c.entry("/b").Size() == 700 && c.entry("/b").FirstBlock() == 3 {
			blocks := c.chain(c.image)
			c.link(blocks[0], 0xffff)
			c.link(blocks[1], 0xffff)
			c.write(36880+2*512, c.image[blocks[0].Offset:][:1024], plantedLine)
			c.write(4112+2*2, []byte{3, 0, 0xfe, 0xff}, plantedLine)
			c.write(c.entry(c.Path).Offset()+58, []byte{2, 0}, plantedLine)
		}
	}},
	{driver.Truncate, "error truncate damaged-image: blocks-not-freed", func(c *fakeCall) {
		if c.did(driver.Truncate) && c.Call.Size == 512 && len(c.chain(c.before)) == 3 && !c.diskIsFull() {
			c.instead(truncate(c.Path, c.Call.Size+1))
			c.write(c.entry(c.Path).Offset()+60, binary.LittleEndian.AppendUint32(nil, uint32(c.Call.Size)), plantedLine)
		}
	}},
	{driver.Create, "error create wrong-answer: name-length", func(c *fakeCall) {
		if c.did(driver.Create) && len(path.Base(c.Path)) == 57 {
			c.fail(-int(syscall.ENAMETOOLONG))
		}
	}},
	{driver.Mkdir, "error mkdir damaged-image: unknown | empty", func(c *fakeCall) {
		if c.did(driver.Mkdir) {
			offset := c.entry(c.Path).Offset()
			c.write(offset, c.before[offset:][:64], plantedLine)
		}
	}},
	{driver.Mkdir, "error mkdir wrong-tree: too-many-slots-cleared", func(c *fakeCall) {
		if c.did(driver.Mkdir) && !c.diskIsFull() && c.entry(c.Path).Slot() < 2 {
			start := c.chain(c.image)[0].Offset
			c.write(start, bytes.Repeat(c.image[start:][:64], 64), plantedLine)
		}
	}},
	{driver.Unlink, "error unlink damaged-image: blocks-not-freed | /f (100 bytes) |", func(c *fakeCall) {
		if c.did(driver.Unlink) {
			c.write(4112, c.before[4112:36880], plantedLine)
		}
	}},
	{driver.Unlink, "error unlink wrong-tree: parent-removed", func(c *fakeCall) {
		if c.did(driver.Unlink) && path.Dir(c.Path) != "/" {
			_ = c.open().RemoveAll(path.Dir(c.Path))
		}
	}},
	{driver.Write, "error write exit: unknown", func(c *fakeCall) {
		if c.did(driver.Write) && c.Offset > 0 && c.Offset == int64(len(c.chain(c.before)))*512 {
			c.stop(driver.Stop{Reason: driver.BadWrite, Offset: 36880 + 0xfffe*512, Size: 100})
		}
	}},
	{driver.Rename, "error rename wrong-answer: rename-does-not-replace", func(c *fakeCall) {
		if c.did(driver.Rename) && len(chainOf(c.before, c.Target)) > 0 {
			c.fail(-int(syscall.EEXIST))
		}
	}},
	{driver.Getattr, "error getattr wrong-answer: case-ignored", func(c *fakeCall) {
		if twin := strings.Replace(c.Path, "/case", "/Case", 1); c.Callback == driver.Getattr && c.entry(twin) != nil {
			c.instead(driver.Call{Path: twin})
		}
	}},
	{driver.Readdir, "error readdir wrong-answer: dot-files-hidden", func(c *fakeCall) {
		c.reply.Names = slices.DeleteFunc(c.reply.Names, func(name string) bool { return name[0] == '.' })
	}},
	{driver.Truncate, "error truncate wrong-tree: unknown", func(c *fakeCall) {
		if c.did(driver.Truncate) {
			c.instead(truncate(c.Path, int64(uint16(c.Call.Size))))
		}
	}},
	{driver.Truncate, "error truncate damaged-image: change-before-check | /f (0 bytes)", func(c *fakeCall) {
		if usage, _ := c.open().Usage(); c.refused(driver.Truncate, syscall.ENOSPC) && c.entry(c.Path).Size() == 0 && usage.FreeBlocks > 0 {
			c.write(36878, []byte{0xfe, 0xff}, plantedLine)
		}
	}},
	{driver.Unlink, "warning unlink changed-path: changed-path", func(c *fakeCall) { c.reply.ChangedPath = c.did(driver.Unlink) }},
}

func TestEachPlantedMistakeIsOneFinding(t *testing.T) {
	for _, planted := range plantedMistakes {
		t.Run(planted.want, func(t *testing.T) {
			t.Parallel()
			report := run(t, fake{edition: sfscore.Current, quirk: planted.quirk}, planted.callback.String())
			if got := describe(report); len(report.Findings) != 1 || !strings.HasPrefix(got, planted.want) {
				t.Errorf("got:\n%s", got)
			}
		})
	}
}

func TestTheHarmfulWriteComesFirst(t *testing.T) {
	report := run(t, fake{edition: sfscore.Current, quirk: func(c *fakeCall) {
		if keep := c.entry("/keep"); c.did(driver.Create) && keep != nil {
			c.write(keep.Offset(), []byte("oops"), plantedLine)
		}
	}}, "create-in-root")
	want := locate.Place{Stack: driver.Stack{{File: "fake.c", Line: plantedLine}}, Role: locate.Shows, Action: "wrote root slot 0, which held /keep"}
	if got := report.Findings[0].Places[0]; fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("got %v", got)
	}
}

func TestGetattrTakesTheBlameAndENOSYSIsNoFailure(t *testing.T) {
	report := run(t, fake{edition: sfscore.Current, quirk: func(c *fakeCall) {
		if c.Callback == driver.Getattr && c.Path != "/" {
			c.fail(-int(syscall.ENOENT))
		} else if c.Callback == driver.Write {
			c.fail(-int(syscall.ENOSYS))
		}
	}}, "read-small", "write-part")
	statuses := fmt.Sprint(report.Callbacks[driver.Getattr].Status, ", ", report.Callbacks[driver.Read].Status, ", ", report.Callbacks[driver.Write].Status)
	if len(report.Findings) != 1 || statuses != "failed, not tested, not implemented" {
		t.Errorf("%s; findings:\n%s", statuses, describe(report))
	}
}

func TestRandomFailureShrinksAndRepeats(t *testing.T) {
	// The mistake needs a history: the third mkdir of a process fails.
	f := fake{edition: sfscore.Current, quirk: func(c *fakeCall) {
		if c.did(driver.Mkdir) {
			if c.mkdirs++; c.mkdirs == 3 {
				c.fail(-int(syscall.EIO))
			}
		}
	}}
	report := run(t, f, "random-1", "random-2", "random-3")
	if len(report.Findings) != 1 || len(report.Findings[0].Calls) != 3 || describe(report) != describe(run(t, f, "random-1", "random-2", "random-3")) {
		t.Errorf("got:\n%s", describe(report))
	}
}

func TestScenariosAreNamedAfterTheirCallbacks(t *testing.T) {
	seen := map[string]bool{}
	for _, s := range scenario.All() {
		if !strings.HasPrefix(s.Name, s.Callback().String()+"-") || seen[s.Name] {
			t.Error(s.Name)
		}
		seen[s.Name] = true
	}
}

func TestAWorseMistakeIsNotHiddenBehindAnother(t *testing.T) {
	report := run(t, fake{edition: sfscore.Current, quirk: func(c *fakeCall) {
		if c.did(driver.Unlink) && path.Dir(c.Path) != "/" {
			_ = c.open().RemoveAll(path.Dir(c.Path))
		}
		if c.did(driver.Unlink) {
			c.write(4112, c.before[4112:36880], plantedLine)
		}
	}}, "unlink")
	got := describe(report)
	if len(report.Findings) != 2 || !strings.Contains(got, "blocks-not-freed") || !strings.Contains(got, "parent-removed") {
		t.Errorf("got:\n%s", got)
	}
	if !slices.Contains(report.Findings[0].Scenarios, "unlink-large") || report.Callbacks[driver.Getattr].Status != StatusNotTested {
		t.Errorf("got %v and %+v", report.Findings[0].Scenarios, report.Callbacks[driver.Getattr])
	}
}

func TestCallsParseAsTheyAreShown(t *testing.T) {
	for _, s := range scenario.All() {
		for _, call := range s.Calls {
			if parsed, err := driver.ParseCall(call.String()); parsed != call {
				t.Errorf("%s: %+v, %v", call, parsed, err)
			}
		}
	}
}

func TestOtherEditionIsFoundInAnyOrderOfReads(t *testing.T) {
	for _, backwards := range []bool{false, true} {
		f := fake{edition: sfscore.Legacy, backwards: backwards}
		report, err := Run(t.Context(), f, Options{Edition: sfscore.Current, Seed: 1, Only: []string{"getattr", "readdir", "read"}})
		if err != nil || len(report.Findings) != 1 || report.Findings[0].Mistake != "other-edition" {
			t.Errorf("%v\n%s", err, describe(report))
		}
	}
}
