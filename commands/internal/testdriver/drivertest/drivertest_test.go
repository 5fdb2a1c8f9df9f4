package drivertest

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A fake is sfscore as a driver. Its quirk runs after each call, and can change the reply and the image.
type fake struct {
	edition sfscore.Edition
	scatter bool
	quirk   func(*fakeCall)
}

type fakeProcess struct {
	fake
	image  []byte
	reply  driver.Reply
	queue  []driver.Call
	mkdirs int
}

type fakeCall struct {
	driver.Call
	*fakeProcess
	before []byte
}

func (f fake) Start(_ context.Context, launch driver.Launch) (driver.Process, driver.Startup, error) {
	startup := driver.Startup{Serving: true, Args: []string{driver.MountPoint}, Succeeded: true}
	return &fakeProcess{fake: f, image: launch.Image.Bytes()}, startup, nil
}

func (fake) Lines() []driver.Line { return nil }

func (p *fakeProcess) Send(calls ...driver.Call) { p.queue = append(p.queue, calls...) }

func (p *fakeProcess) SendPair(a, b driver.Call) { p.Send(a, b) }

func (p *fakeProcess) Patch(offset int64, data []byte) { copy(p.image[offset:], data) }

func (fake) Source(string) []string { return nil }

func (p *fakeProcess) Close() string { return "" }
func (p *fakeProcess) Size() int64   { return int64(len(p.image)) }

func (p *fakeProcess) ReadAt(b []byte, off int64) (int, error) {
	return bytes.NewReader(p.image).ReadAt(b, off)
}

func (p *fakeProcess) WriteAt(b []byte, off int64) (int, error) {
	p.write(off, b, 1)
	return len(b), nil
}

// plantedLine is the line that the quirks write from.
const plantedLine = 99

func (p *fakeProcess) write(offset int64, data []byte, line int) {
	if len(data) == 0 {
		return
	}
	w := driver.Access{Offset: offset, Size: int64(len(data)), Data: bytes.Clone(data), Stack: driver.Stack{{File: "fake.c", Line: line}}}
	p.image = append(p.image, make([]byte, max(int(offset)+len(data)-len(p.image), 0))...)
	copy(p.image[offset:], w.Data)
	p.reply.Accesses = append(p.reply.Accesses, w)
}

func (p *fakeProcess) open() *sfscore.Image {
	img, err := sfscore.OpenDevice(p, &sfscore.Options{Edition: p.edition, Force: true})
	if err != nil {
		panic(err)
	}
	return img
}

func (p *fakeProcess) Receive() (driver.Reply, error) {
	call := p.queue[0]
	p.queue = p.queue[1:]
	c := &fakeCall{Call: call, fakeProcess: p}
	if call.Callback > driver.Read {
		c.before = bytes.Clone(p.image)
	}
	c.answer(call)
	if p.quirk != nil {
		p.quirk(c)
	}
	return p.reply, nil
}

func (c *fakeCall) answer(call driver.Call) {
	c.reply = driver.Reply{AccessCount: 1}
	img, r := c.open(), &c.reply
	var err error
	switch call.Callback {
	case driver.Getattr:
		var e *sfscore.Entry
		if e, err = img.Stat(call.Path); err == nil {
			r.IsDir, r.IsFile, r.Size = e.IsDir(), !e.IsDir(), e.Size()
		}
	case driver.Readdir:
		var entries []*sfscore.Entry
		entries, err = img.ReadDir(call.Path)
		for _, e := range entries {
			r.Names = append(r.Names, e.Name())
		}
	case driver.Read:
		r.Buffer = make([]byte, call.Size)
		if r.Result, err = img.ReadAt(call.Path, r.Buffer, call.Offset); errors.Is(err, io.EOF) {
			err = nil
		}
	default:
		err = img.Update(context.Background(), func(tx *sfscore.Tx) error {
			if c.scatter {
				tx.Scatter(7)
			}
			return perform(tx, call)
		})
		if call.Callback == driver.Write {
			r.Result = int(call.Size)
		}
	}
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		r.Result = -int(errno)
	}
}

// instead takes the call back, and makes another.
func (c *fakeCall) instead(call driver.Call) {
	if c.before != nil {
		c.image = bytes.Clone(c.before)
	}
	c.answer(call)
}

// fail takes the call back, and returns result.
func (c *fakeCall) fail(result int) {
	c.instead(getattr("/"))
	c.reply = driver.Reply{Result: result, AccessCount: 1}
}

func (c *fakeCall) stop(stop driver.Stop) {
	stop.Stack = driver.Stack{{File: "fake.c", Line: plantedLine}}
	c.reply.Stop = &stop
}

func (c *fakeCall) entry(path string) *sfscore.Entry {
	e, _ := c.open().Stat(path)
	return e
}

func (c *fakeCall) chain(image []byte) []sfscore.Block { return chainOf(image, c.Path) }

func chainOf(image []byte, path string) (blocks []sfscore.Block) {
	img, _ := sfscore.OpenDevice(bytes.NewReader(image), nil)
	_ = img.View(context.Background(), func(tx *sfscore.Tx) error {
		e, err := tx.Stat(path)
		if err == nil {
			blocks, err = tx.Blocks(e)
		}
		return err
	})
	return blocks
}

func (c *fakeCall) link(b sfscore.Block, next sfscore.BlockNumber) {
	c.write(4112+(b.Offset-36880)/256, binary.LittleEndian.AppendUint16(nil, uint16(next)), plantedLine)
}

func (c *fakeCall) did(callback driver.Callback) bool {
	return c.Callback == callback && c.reply.Result >= 0
}

func (c *fakeCall) refused(callback driver.Callback, errno syscall.Errno) bool {
	return c.Callback == callback && c.reply.Result == -int(errno)
}

func (c *fakeCall) diskIsFull() bool { return c.entry(fillerPath) != nil }

func run(t *testing.T, f fake, only ...string) *Report {
	t.Helper()
	report, err := Run(t.Context(), f, Options{Edition: f.edition, Seed: 1, Only: only, HasWarnings: func() bool { return false }})
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func describe(r *Report) (text string) {
	for _, f := range r.Findings {
		text += fmt.Sprintf("%s %s %s: %s | %s | %s | %s\n", f.Severity, f.Callback, f.Kind, f.Cause, f.Image, f.Calls, f.Happened)
	}
	return text
}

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
		"placing things at random": {edition: sfscore.Current, scatter: true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var only []string
			if f.scatter { // every image grows to megabytes
				only = []string{"mkdir-nested", "create-late-slots", "truncate-into-holes", "write-pages", "random-1"}
			}
			report := run(t, f, only...)
			if len(report.Findings) > 0 {
				t.Error(describe(report))
			}
			for _, result := range report.Callbacks {
				if !f.scatter && (result.Status != StatusOK || result.Skipped > 0 || result.Passed == 0) {
					t.Errorf("%+v", result)
				}
			}
		})
	}
}

var plantedMistakes = []struct {
	callback driver.Callback
	want     string // the start of the one finding
	quirk    func(*fakeCall)
}{
	{driver.Read, "error read wrong-answer: read ignores its offset", func(c *fakeCall) {
		if n := c.reply.Result; c.did(driver.Read) {
			c.instead(read(c.Path, 0, c.Call.Size))
			c.reply.Result = n
		}
	}},
	{driver.Read, "warning read wrong-answer: read ignores its offset", func(c *fakeCall) {
		if n := c.reply.Result; c.did(driver.Read) {
			c.instead(read(c.Path, c.Offset/512*512, c.Call.Size))
			c.reply.Result = n
		}
	}},
	{driver.Read, "warning read wrong-answer: read does not stop at the file's end", func(c *fakeCall) {
		if c.did(driver.Read) {
			c.reply.Result = int(c.Call.Size)
		}
	}},
	{driver.Read, "error read sanitizer: read ignores its size", func(c *fakeCall) {
		if c.did(driver.Read) && c.entry(c.Path).Size()-c.Offset > c.Call.Size {
			c.stop(driver.Stop{Reason: driver.Sanitizer, Detail: "heap-buffer-overflow", Writing: true})
		}
	}},
	{driver.Truncate, "error truncate wrong-answer: the driver does not handle a full disk", func(c *fakeCall) {
		if c.refused(driver.Truncate, syscall.ENOSPC) {
			c.reply.Result = 0
		}
	}},
	{driver.Create, "error create damaged-image: the driver does not handle a full directory: no slot was free | 16 empty files", func(c *fakeCall) {
		if c.refused(driver.Create, syscall.ENOSPC) {
			c.write(0, make([]byte, 64), plantedLine)
			c.reply.Result = 0
		}
	}},
	{driver.Rmdir, "error rmdir wrong-answer: an errno is returned without its minus sign", func(c *fakeCall) {
		if c.refused(driver.Rmdir, syscall.ENOTEMPTY) {
			c.reply.Result *= -1
		}
	}},
	{driver.Mkdir, "error mkdir wrong-answer: the call fails as it should, but with the wrong errno", func(c *fakeCall) {
		if c.refused(driver.Mkdir, syscall.ENOSPC) {
			c.reply.Result = -1
		}
	}},
	{driver.Truncate, "error truncate wrong-tree: the bytes that a file gains are not set to zero", func(c *fakeCall) {
		if c.did(driver.Truncate) && path.Dir(c.Path) == "/" {
			c.write(36880, c.before[36880:], plantedLine)
		}
	}},
	{driver.Readdir, "error readdir wrong-answer: the later slots of a directory are missed, or their offset is wrong | 9 empty files", func(c *fakeCall) {
		if c.did(driver.Readdir) && c.Path != "/" {
			c.reply.Names = slices.DeleteFunc(c.reply.Names, func(name string) bool { return c.entry(path.Join(c.Path, name)).Slot() >= 8 })
		}
	}},
	{driver.Getattr, "error getattr wrong-answer: the path is resolved to an entry with the same name", func(c *fakeCall) {
		if top := "/" + path.Base(c.Path); c.did(driver.Getattr) && c.entry(top) != nil {
			c.instead(getattr(top))
		}
	}},
	{driver.Getattr, "error getattr sanitizer: a buffer of fixed size", func(c *fakeCall) {
		if len(c.Path) >= 100 {
			c.stop(driver.Stop{Reason: driver.Sanitizer, Detail: "stack-buffer-overflow", Writing: true})
		}
	}},
	{driver.Readdir, "error readdir exit: more than the 16 slots", func(c *fakeCall) {
		if blocks := c.chain(c.image); c.did(driver.Readdir) && len(blocks) > 0 && blocks[0].Offset+4096 > c.fakeProcess.Size() {
			c.stop(driver.Stop{Reason: driver.BadRead, Offset: blocks[0].Offset, Size: 4096})
		}
	}},
	{driver.Mkdir, "error mkdir damaged-image: the search for a free block ran again", func(c *fakeCall) {
		if c.did(driver.Mkdir) {
			blocks := c.chain(c.image)
			c.link(blocks[0], blocks[0].Number)
			c.link(blocks[0], 0xfffe)
			c.link(blocks[1], 0xffff)
		}
	}},
	{driver.Mkdir, "error mkdir damaged-image: mkdir takes the block after a free one", func(c *fakeCall) {
		if c.did(driver.Mkdir) && c.entry("/b") != nil && c.entry("/b").Size() == 700 && c.entry("/b").FirstBlock() == 3 {
			blocks := c.chain(c.image)
			c.link(blocks[0], 0xffff)
			c.link(blocks[1], 0xffff)
			c.write(36880+2*512, c.image[blocks[0].Offset:][:1024], plantedLine)
			c.write(4112+2*2, []byte{3, 0, 0xfe, 0xff}, plantedLine)
			c.write(c.entry(c.Path).Offset()+58, []byte{2, 0}, plantedLine)
		}
	}},
	{driver.Truncate, "error truncate damaged-image: the number of blocks that a size needs", func(c *fakeCall) {
		if c.did(driver.Truncate) && c.Call.Size%512 == 0 && !c.diskIsFull() {
			c.instead(truncate(c.Path, c.Call.Size+1))
			c.write(c.entry(c.Path).Offset()+60, binary.LittleEndian.AppendUint32(nil, uint32(c.Call.Size)), plantedLine)
		}
	}},
	{driver.Create, "error create wrong-answer: the check of a name's length is off", func(c *fakeCall) {
		if c.did(driver.Create) && len(path.Base(c.Path)) == 57 {
			c.fail(-int(syscall.ENAMETOOLONG))
		}
	}},
	{driver.Mkdir, "error mkdir damaged-image: mkdir takes blocks, and never stores the entry that leads to them | empty", func(c *fakeCall) {
		if c.did(driver.Mkdir) {
			offset := c.entry(c.Path).Offset()
			c.write(offset, c.before[offset:][:64], plantedLine)
		}
	}},
	{driver.Mkdir, "error mkdir wrong-tree: mkdir clears more than the 16 slots", func(c *fakeCall) {
		if c.did(driver.Mkdir) && !c.diskIsFull() && c.entry(c.Path).Slot() < 2 {
			start := c.chain(c.image)[0].Offset
			c.write(start, bytes.Repeat(c.image[start:][:64], 64), plantedLine)
		}
	}},
	{driver.Unlink, "error unlink damaged-image: unlink, rmdir or truncate does not free every block | /f (100 bytes) |", func(c *fakeCall) {
		if c.did(driver.Unlink) {
			c.write(4112, c.before[4112:36880], plantedLine)
		}
	}},
	{driver.Unlink, "error unlink wrong-tree: the entry of a parent directory is removed", func(c *fakeCall) {
		if c.did(driver.Unlink) && path.Dir(c.Path) != "/" {
			_ = c.open().RemoveAll(path.Dir(c.Path))
		}
	}},
	{driver.Write, "error write exit: the chain is followed past its end", func(c *fakeCall) {
		if c.did(driver.Write) && c.Offset > 0 && c.Offset == int64(len(c.chain(c.before)))*512 {
			c.stop(driver.Stop{Reason: driver.BadWrite, Offset: 36880 + 0xfffe*512, Size: 100})
		}
	}},
	{driver.Mkdir, "error mkdir hang: unknown", func(c *fakeCall) {
		if c.Callback == driver.Mkdir {
			c.stop(driver.Stop{Reason: driver.Endless})
		}
	}},
	{driver.Rename, "error rename wrong-answer: rename does not replace", func(c *fakeCall) {
		if c.did(driver.Rename) && len(chainOf(c.before, c.Target)) > 0 {
			c.fail(-int(syscall.EEXIST))
		}
	}},
	{driver.Getattr, "error getattr wrong-answer: names are compared without regard to case", func(c *fakeCall) {
		if twin := strings.Replace(c.Path, "/case", "/Case", 1); c.Callback == driver.Getattr && c.entry(twin) != nil {
			c.instead(getattr(twin))
		}
	}},
	{driver.Readdir, "error readdir wrong-answer: readdir leaves out the names that start with a dot", func(c *fakeCall) {
		c.reply.Names = slices.DeleteFunc(c.reply.Names, func(name string) bool { return name[0] == '.' })
	}},
	{driver.Truncate, "error truncate wrong-tree: ", func(c *fakeCall) {
		if c.did(driver.Truncate) {
			c.instead(truncate(c.Path, int64(uint16(c.Call.Size))))
		}
	}},
	{driver.Truncate, "error truncate damaged-image: the driver does not handle a full disk: the blocks that the call needs were not free | /f (0 bytes)", func(c *fakeCall) {
		if usage, _ := c.open().Usage(); c.refused(driver.Truncate, syscall.ENOSPC) && c.entry(c.Path).Size() == 0 && usage.FreeBlocks > 0 {
			c.write(36878, []byte{0xfe, 0xff}, plantedLine)
		}
	}},
	{driver.Unlink, "warning unlink changed-path: the path belongs to libfuse", func(c *fakeCall) { c.reply.ChangedPath = c.did(driver.Unlink) }},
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
	want := Place{Stack: driver.Stack{{File: "fake.c", Line: plantedLine}}, Action: "wrote root slot 0, which held /keep"}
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
	for _, s := range Scenarios() {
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
	if len(report.Findings) != 2 || !strings.Contains(got, "does not free every block") || !strings.Contains(got, "entry of a parent directory") {
		t.Errorf("got:\n%s", got)
	}
	if !slices.Contains(report.Findings[0].Scenarios, "unlink-large") || report.Callbacks[driver.Getattr].Status != StatusNotTested {
		t.Errorf("got %v and %+v", report.Findings[0].Scenarios, report.Callbacks[driver.Getattr])
	}
}

func TestCallsParseAsTheyAreShown(t *testing.T) {
	for _, s := range Scenarios() {
		for _, call := range s.calls {
			if parsed, err := driver.ParseCall(call.String()); parsed != call {
				t.Errorf("%s: %+v, %v", call, parsed, err)
			}
		}
	}
}

func TestFaultCodesExist(t *testing.T) {
	for _, code := range []fault{chainShort, chainLong, cutOff, directorySized, directorySplit, emptyFileBlock, emptyFileMarker,
		garbageEntry, leakedChain, nameDots, nameDuplicate, nameSlash, unusedDirty, unusedZeroed, wrongFreeMarker} {
		if !slices.ContainsFunc(sfscore.Faults(), func(f sfscore.Fault) bool { return f.String() == string(code) }) {
			t.Error(code)
		}
	}
}
