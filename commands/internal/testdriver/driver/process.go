package driver

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"strings"
	"sync"
	"time"
)

// Time is counted in ticks, each of which is one wait for the driver. So a run that
// is suspended for a while loses only one.
const (
	tick       = 50 * time.Millisecond
	startTicks = 200
	mainTicks  = 80
	callTicks  = 40
	graceTicks = 10 // for the stand-in to say where the driver was
)

// A process is a child of a server, in one trial.
type process struct {
	ctx     context.Context
	program *Program
	server  *server
	channel *os.File
	events  *bufio.Reader
	output  *outputBuffer
	// outputPipe is copied to output. outputEnded is closed after that.
	outputPipe  *os.File
	outputEnded chan struct{}

	unsent   []byte
	ticks    int  // left for the running call
	timedOut bool // the stand-in has been told
	ended    bool

	// These decide whether it can take another trial.
	startup            Startup
	trials, unanswered int
	isClean            bool
}

// Start implements [Driver].
func (p *Program) Start(ctx context.Context, launch Launch) (Process, Startup, error) {
	if proc := p.reuseProcess(ctx, launch); proc != nil {
		proc.startup.IsReused = true
		return proc, proc.startup, nil
	}
	if launch.Prints {
		launch.Args = usualArgs(true)
	}
	s, err := p.takeServer(ctx, launch.Args)
	if err != nil {
		return nil, Startup{}, err
	}
	proc := &process{ctx: ctx, program: p, server: s, outputEnded: make(chan struct{}), unsent: p.encode(launch)}
	if proc.channel, proc.outputPipe, err = s.fork(); err != nil {
		return nil, Startup{}, errors.Join(err, s.close())
	}
	proc.events = bufio.NewReaderSize(channelReader{proc}, 16<<10)
	proc.output = &outputBuffer{limit: 16 << 10, flooded: sync.OnceFunc(s.alarm)}
	go func() {
		_, _ = io.CopyBuffer(proc.output, struct{ io.Reader }{proc.outputPipe}, make([]byte, 4096)) // it ends with the process
		close(proc.outputEnded)
	}()
	startup := proc.awaitMain()
	if err := ctx.Err(); err != nil {
		proc.Close()
		return nil, startup, err
	}
	proc.startup = startup
	proc.isClean = launch.MayReuse && startup.Serving
	return proc, startup, nil
}

func (p *process) nextEvent() (event, error) {
	e, err := receiveEvent(p.events)
	if err == nil && e.kind == deniedEvent {
		p.program.outOfReach.CompareAndSwap(nil, new(string(e.payload)))
	}
	return e, err
}

// awaitMain waits until main calls fuse_main or ends. Whatever it writes to the image is not judged.
func (p *process) awaitMain() (s Startup) {
	p.ticks = mainTicks
	for {
		e, err := p.nextEvent()
		switch {
		case err != nil:
			s.Succeeded = p.server.killAndReport().succeeded()
			if p.timedOut {
				s.Stop = &Stop{Reason: TimedOut}
			}
			p.ended = true
			return s
		case e.kind == stoppedEvent:
			var reply Reply
			_, _ = reply.add(e, p.program.symbols) // a malformed event leaves no stop
			s.Stop = reply.Stop
			return s
		case e.kind == coveredEvent:
			s.Lines = append(s.Lines, p.program.symbols.linesOf(e.payload)...)
		case e.kind == readyEvent:
			words := strings.Split(strings.TrimSuffix(string(e.payload), "\x00"), "\x00")
			s.Serving = true
			s.ImageName = words[0]
			s.Args = words[1:]
			return s
		}
	}
}

func (p *process) Send(requests ...Request) {
	for _, r := range requests {
		p.unsent = append(p.unsent, r.Encode()...)
		p.unanswered++
	}
}

// A channelReader reads a process's events, and keeps its time. It also writes the
// requests, as far as the process takes them, so that neither side waits for the other.
type channelReader struct{ *process }

func (p channelReader) Read(buffer []byte) (int, error) {
	for p.ctx.Err() == nil {
		_ = p.channel.SetDeadline(time.Now().Add(tick))
		if len(p.unsent) > 0 {
			n, _ := p.channel.Write(p.unsent) // if the driver has gone, the read finds out
			p.unsent = p.unsent[n:]
			_ = p.channel.SetDeadline(time.Now().Add(tick))
		}
		n, err := p.channel.Read(buffer)
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			return n, err
		}
		p.ticks--
		if p.ticks == 0 {
			p.timedOut = true
			p.server.alarm()
		}
		if p.ticks < -graceTicks {
			return 0, err
		}
	}
	return 0, p.ctx.Err()
}

func (p *process) Receive() (reply Reply, err error) {
	p.ticks = callTicks
	for last := false; !last && err == nil; {
		var e event
		if e, err = p.nextEvent(); err == nil {
			last, err = reply.add(e, p.program.symbols)
		}
	}
	defer func() { p.isClean = p.isClean && err == nil && reply.Stop == nil && !reply.changedVariables }()
	p.unanswered--
	switch {
	case p.ctx.Err() != nil:
		return reply, p.ctx.Err()
	case p.output.resetCount():
		reply.Stop = &Stop{Reason: OutputFlood, Stack: cmp.Or(reply.Stop, new(Stop)).Stack}
	case err != nil:
		reply.Stop = p.explainSilence()
	case reply.Stop != nil && strings.Contains(reply.Printed, "AddressSanitizer"):
		reply.Printed = p.program.shortenReport(reply.Printed)
	case reply.Stop != nil && p.program.Verbose:
		p.ticks = startTicks
		_, _ = io.Copy(io.Discard, p.events) // lets the sanitizer finish its report
	}
	return reply, nil
}

// explainSilence tells why the events ended without an answer.
func (p *process) explainSilence() *Stop {
	status := p.server.killAndReport()
	p.ended = true
	switch {
	case p.timedOut:
		return &Stop{Reason: TimedOut}
	case status.signal() != "":
		return &Stop{Reason: Signaled, Detail: status.signal()}
	}
	return &Stop{Reason: Exited}
}

func (p *process) Close() string {
	if p.program.keepForReuse(p) {
		return ""
	}
	if !p.ended {
		p.server.kill()
	}
	if p.ended || p.program.Verbose {
		// A process that has left the group can hold the pipe open.
		_ = p.outputPipe.SetDeadline(time.Now().Add(4 * tick))
		<-p.outputEnded
	}
	_ = p.outputPipe.Close()
	<-p.outputEnded // a flood must not ring the alarm in the server's next trial
	_ = p.channel.Close()
	p.program.returnServer(p.server)
	return p.output.String()
}
