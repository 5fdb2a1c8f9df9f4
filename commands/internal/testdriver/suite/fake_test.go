package suite

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"syscall"
	"testing"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/csource"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/scenario"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A fake is sfscore as a driver. Its quirk runs after each call, and can change the reply and the image.
type fake struct {
	edition   sfscore.Edition
	scatter   uint32 // unless it is 0, the seed of random slots and blocks
	backwards bool   // it reads directories slot by slot, from the last
	quirk     func(*fakeCall)
}

type fakeProcess struct {
	fake
	image  []byte
	reply  driver.Reply
	queue  []driver.Call
	mkdirs int
	// remembered is for a quirk that keeps something from call to call.
	remembered int64
	traced     bool
}

type fakeCall struct {
	driver.Call
	*fakeProcess
	before []byte
}

func (f fake) Start(_ context.Context, launch driver.Launch) (driver.Process, driver.Startup, error) {
	startup := driver.Startup{Serving: true, Args: []string{driver.MountPoint}, Succeeded: true}
	return &fakeProcess{fake: f, image: launch.Image.Bytes(), traced: launch.Traced}, startup, nil
}

func (fake) Lines() []driver.Line { return nil }

func (fake) Instrument(context.Context) (driver.Driver, *csource.Program, error) {
	return nil, nil, errors.ErrUnsupported
}

func (fake) WithLine(context.Context, driver.Location, string) (driver.Driver, error) {
	return nil, errors.ErrUnsupported
}

func (p *fakeProcess) Send(requests ...driver.Request) {
	for _, request := range requests {
		switch r := request.(type) {
		case driver.Call:
			p.queue = append(p.queue, r)
		case driver.Pair:
			p.queue = append(p.queue, r[:]...)
		case driver.NewImage:
			p.image = r.Bytes()
		}
	}
}

func read(path string, offset, size int64) driver.Call {
	return driver.Call{Callback: driver.Read, Path: path, Offset: offset, Size: size}
}

func truncate(path string, size int64) driver.Call {
	return driver.Call{Callback: driver.Truncate, Path: path, Size: size}
}

func (fake) Source(string) []string { return nil }

func (p *fakeProcess) Close() string { return "" }
func (p *fakeProcess) Size() int64   { return int64(len(p.image)) }

func (p *fakeProcess) ReadAt(b []byte, off int64) (int, error) {
	if p.traced {
		for at := len(b) - 64; p.backwards && off >= 36880 && at > 0; at -= 64 {
			p.reply.Accesses = append(p.reply.Accesses, driver.Access{Offset: off + int64(at), Size: 64, BufferOffset: -1})
		}
		p.reply.Accesses = append(p.reply.Accesses, driver.Access{Offset: off, Size: int64(len(b)), BufferOffset: -1})
	}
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
			if c.scatter != 0 {
				tx.Scatter(c.scatter)
			}
			return model.Perform(tx, call)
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
	c.instead(driver.Call{Path: "/"})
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

func (c *fakeCall) diskIsFull() bool { return c.entry(scenario.FillerPath) != nil }

func run(t *testing.T, f fake, only ...string) *Report {
	t.Helper()
	if testing.Short() && len(only) == 0 {
		t.Skip("it runs every scenario")
	}
	report, err := Run(t.Context(), f, Options{Edition: f.edition, Seed: 1, Only: only})
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func describe(r *Report) (text string) {
	for _, f := range r.Findings {
		text += fmt.Sprintf("%s %s %s: %s | %s | %s | %s\n", f.Severity, f.Callback, f.Kind, f.Mistake, f.Image, f.Calls, f.Happened)
	}
	return text
}
