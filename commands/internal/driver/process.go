package driver

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"time"
)

// The stand-in stops a call after 2 s. These are for a driver that defeats that.
const (
	startTimeout = 10 * time.Second
	callTimeout  = 2500 * time.Millisecond
	// timePerWrite is added to a call's time, as in standin.c.
	timePerWrite = 100 * time.Microsecond
)

type eventKind int64

// standin.c has the same list.
const (
	readyEvent eventKind = iota
	beginEvent
	wroteEvent
	readEvent
	nameEvent
	doneEvent
	stoppedEvent
)

// An eventHeader is the stand-in's struct event_header. A, B and C depend on the kind.
type eventHeader struct {
	Kind        eventKind
	A, B, C     int64
	PayloadSize int64
	Depth       int64
	Frames      [48]int64
}

type event struct {
	eventHeader
	payload []byte
	stack   Stack
}

type process struct {
	ctx      context.Context
	program  *Program
	requests *os.File
	events   *os.File
	reader   *bufio.Reader
	output   *outputBuffer
	kill     context.CancelFunc
	wait     func() error
}

// command returns the command that runs the driver. mode is for the stand-in.
func (p *Program) command(ctx context.Context, mode string) *exec.Cmd {
	args := []string{"-i", "test.img", "mnt"}
	// The stand-in catches the signals itself, so that it works without the sanitizer too.
	sanitizer := "detect_leaks=0:handle_segv=0:handle_sigbus=0:handle_sigfpe=0:use_sigaltstack=0:abort_on_error=0:symbolize="
	if p.Verbose {
		args = append([]string{"-v"}, args...)
		sanitizer += "1"
	} else {
		sanitizer += "0"
	}
	cmd := groupCommand(ctx, p.Path(), args...)
	cmd.Dir = p.dir
	cmd.Env = append(os.Environ(), "SFSH_TESTING="+mode, "ASAN_OPTIONS="+sanitizer)
	return cmd
}

// Start implements [Driver]. Only one process may run at a time.
func (p *Program) Start(ctx context.Context, image []byte) (Process, error) {
	imagePath := filepath.Join(p.dir, "test.img")
	_ = os.Remove(imagePath) // ext4 would write a truncated file out to the disk
	if err := os.WriteFile(imagePath, image, 0o600); err != nil {
		return nil, err
	}
	theirRequests, requests, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	events, theirEvents, err := os.Pipe()
	if err != nil {
		return nil, errors.Join(err, requests.Close(), theirRequests.Close())
	}

	running, kill := context.WithCancel(ctx)
	mode := "quiet"
	if p.Verbose {
		mode = "verbose"
	}
	cmd := p.command(running, mode)
	proc := &process{ctx: ctx, program: p, requests: requests, events: events, reader: bufio.NewReader(events), kill: kill}
	proc.output = &outputBuffer{limit: 16 << 10, flooded: kill}
	proc.wait = sync.OnceValue(func() error {
		killGroup(cmd) // with all that the driver has started
		return cmd.Wait()
	})
	cmd.Stdout = proc.output
	cmd.Stderr = proc.output
	cmd.ExtraFiles = []*os.File{theirRequests, theirEvents}
	err = errors.Join(startWithFixedAddresses(cmd), theirRequests.Close(), theirEvents.Close())
	if err != nil {
		proc.Close()
		return nil, err
	}

	// Whatever main writes to the image comes before the first call, and is not judged.
	reply, err := proc.collect(startTimeout)
	if err == nil && reply.Stop == nil {
		return proc, nil
	}
	output := proc.Close()
	if err == nil {
		err = fmt.Errorf("the driver's main did not get to fuse_main; it printed: %q", strings.TrimSpace(output[:min(len(output), 400)]))
	}
	return nil, err
}

func (p *process) Call(call Call) (Reply, error) {
	_ = p.requests.SetWriteDeadline(time.Now().Add(callTimeout))
	_, _ = p.requests.Write(call.Encode()) // if the driver has gone, collect finds out why
	return p.collect(callTimeout)
}

// collect reads events until the driver is ready for the next call, or gone.
func (p *process) collect(timeout time.Duration) (Reply, error) {
	var reply Reply
	deadline := time.Now().Add(timeout)
	_ = p.events.SetReadDeadline(deadline)
	for {
		e, err := p.nextEvent()
		if p.ctx.Err() != nil {
			return reply, p.ctx.Err()
		}
		if err != nil {
			reply.Stop = p.explainSilence(err)
			return reply, nil
		}
		switch e.Kind {
		case readyEvent:
			return reply, nil
		case beginEvent:
			reply.Definition = e.stack
		case wroteEvent:
			reply.Writes = append(reply.Writes, DiskWrite{e.A, e.payload, e.stack})
			deadline = deadline.Add(timePerWrite)
			_ = p.events.SetReadDeadline(deadline)
		case readEvent:
			reply.Reads = append(reply.Reads, DiskRead{e.A, e.B, e.C, e.stack})
		case nameEvent:
			reply.Names = append(reply.Names, string(e.payload))
		case doneEvent:
			reply.Result = int(e.A)
			reply.Size = e.B
			reply.IsFile = e.C&1 != 0
			reply.IsDir = e.C&2 != 0
			reply.ChangedPath = e.C&4 != 0
			reply.Accesses = e.C >> 3
			reply.Buffer = e.payload
			if p.output.resetCount() {
				reply.Stop = &Stop{Reason: OutputFlood}
			}
			return reply, nil
		case stoppedEvent:
			reply.Stop = stopOf(e)
			p.awaitEnd()
			return reply, nil
		}
	}
}

func (p *process) nextEvent() (e event, err error) {
	const maxPayload = 16 << 20
	if err := binary.Read(p.reader, binary.NativeEndian, &e.eventHeader); err != nil {
		return e, err
	}
	validWrite := e.Kind != wroteEvent || 0 <= e.A && e.A <= maxPayload
	validStop := e.Kind != stoppedEvent || 0 <= e.A && e.A <= int64(OutOfMemory)
	if uint64(e.PayloadSize) > maxPayload || uint64(e.Depth) > uint64(len(e.Frames)) || !validWrite || !validStop {
		return e, errors.New("a malformed event") // the driver has overwritten the stand-in's memory
	}
	e.payload = make([]byte, e.PayloadSize)
	e.stack = p.program.symbols.stack(e.Frames[:e.Depth])
	_, err = io.ReadFull(p.reader, e.payload)
	return e, err
}

func stopOf(e event) *Stop {
	stop := &Stop{Reason: StopReason(e.A), Stack: e.stack, Detail: string(e.payload), Size: e.C}
	switch stop.Reason {
	case Signaled:
		stop.Detail = syscall.Signal(e.B).String()
	case Sanitizer:
		stop.Writing = e.B != 0
	case BadRead, BadWrite:
		stop.Offset = e.B
	}
	return stop
}

// awaitEnd lets the sanitizer finish its report, if anyone will read it.
func (p *process) awaitEnd() {
	if p.program.Verbose {
		_, _ = io.Copy(io.Discard, p.reader)
	}
}

// explainSilence tells why the events ended without an answer.
func (p *process) explainSilence(readErr error) *Stop {
	exit := p.wait()
	switch {
	case p.output.resetCount():
		return &Stop{Reason: OutputFlood}
	case errors.Is(readErr, os.ErrDeadlineExceeded):
		return &Stop{Reason: TimedOut}
	}
	if ended, ok := errors.AsType[*exec.ExitError](exit); ok && !ended.Exited() {
		return &Stop{Reason: Signaled, Detail: strings.TrimPrefix(ended.Error(), "signal: ")}
	}
	return &Stop{Reason: Exited}
}

func (p *process) Close() string {
	_ = p.wait()
	p.kill()
	_ = p.requests.Close()
	_ = p.events.Close()
	return p.output.String()
}
