package driver

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"
)

// The names that main gets. The image that the driver sees comes from sfsh, whatever its name.
const (
	// ImageName is not the framework's default, so that a main that ignores it shows.
	ImageName   = "disk.img"
	MountPoint  = "mnt"
	oldDataName = "old-data"
)

// A server is a started driver that has not reached main, and forks a child for each trial.
type server struct {
	control  *os.File
	cmd      *exec.Cmd
	reusable bool // it has the usual arguments
}

// The commands. server.c has the same list.
const (
	forkCommand          = 'f'
	alarmCommand         = 'a'
	killCommand          = 'k'
	killAndReportCommand = 'r'
)

// takeServer returns a server that runs no trial. args may be nil for the usual ones.
func (p *Program) takeServer(ctx context.Context, args []string) (*server, error) {
	p.mu.Lock()
	if last := len(p.idle) - 1; last >= 0 && args == nil {
		defer p.mu.Unlock()
		s := p.idle[last]
		p.idle = p.idle[:last]
		return s, nil
	}
	p.mu.Unlock()

	// Some sanitizers die at one start in a few, where addresses must stay random.
	const attempts = 20
	var err error
	for range attempts {
		var s *server
		if s, err = p.startServer(ctx, args); err == nil {
			return s, nil
		}
		if ctx.Err() != nil || errors.Is(err, os.ErrDeadlineExceeded) {
			break
		}
	}
	const text = "the compiled driver does not start: %w; if %s forbids running programs, set TMPDIR"
	return nil, cmp.Or(ctx.Err(), fmt.Errorf(text, err, filepath.Dir(p.tools.dir)))
}

func (p *Program) returnServer(s *server) {
	if !s.reusable {
		_ = s.close() // the trial has reported how it ended
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.idle = append(p.idle, s)
}

func (p *Program) startServer(ctx context.Context, args []string) (*server, error) {
	oldData, err := os.Open(filepath.Join(p.tools.dir, oldDataName))
	if err != nil {
		return nil, err
	}
	defer func() { _ = oldData.Close() }()
	control, theirs, err := socketPair()
	if err != nil {
		return nil, err
	}
	s := &server{control: control, cmd: p.command(args), reusable: args == nil}
	s.cmd.ExtraFiles = []*os.File{theirs, oldData}
	err = p.forDriver.Run(func() error { return startWithFixedAddresses(s.cmd) })
	if err := errors.Join(err, theirs.Close()); err != nil {
		return nil, errors.Join(err, control.Close())
	}
	if err := s.receive(ctx, make([]byte, 1)); err != nil {
		killGroup(s.cmd)
		if exit := s.close(); exit != nil && errors.Is(err, io.EOF) {
			err = exit
		}
		return nil, err
	}
	return s, nil
}

func usualArgs(verbose bool) []string {
	if verbose {
		return []string{"-v", "-i", ImageName, MountPoint}
	}
	return []string{"-i", ImageName, MountPoint}
}

func (p *Program) command(args []string) *exec.Cmd {
	// The stand-in catches the signals itself, so that it works without the sanitizer too.
	sanitizer := "detect_leaks=0:handle_segv=0:handle_sigbus=0:handle_sigfpe=0:use_sigaltstack=0:abort_on_error=0:verify_asan_link_order=0"
	mode := "verbose"
	if !p.Verbose && !slices.Contains(args, "-v") {
		sanitizer += ":symbolize=0:malloc_context_size=0"
		mode = "quiet"
	}
	if args == nil {
		args = usualArgs(p.Verbose)
	}
	cmd := groupCommand(context.Background(), p.Path(), args...) // closing its control ends it
	cmd.Dir = p.runDir()
	// A preloaded library, such as stdbuf's, comes before the sanitizer's own.
	cmd.Env = slices.DeleteFunc(p.forDriver.Environment(), func(setting string) bool {
		return strings.HasPrefix(setting, "LD_PRELOAD=") || strings.HasPrefix(setting, "DYLD_INSERT_LIBRARIES=")
	})
	// Binding every library function once spares each child the work.
	cmd.Env = append(cmd.Env, "SFSH_TESTING="+mode, "ASAN_OPTIONS="+sanitizer, "LD_BIND_NOW=1")
	return cmd
}

// receive waits for the server's answer.
func (s *server) receive(ctx context.Context, answer []byte) (err error) {
	for range startTicks {
		_ = s.control.SetReadDeadline(time.Now().Add(tick))
		if _, err = s.control.Read(answer); !errors.Is(err, os.ErrDeadlineExceeded) || ctx.Err() != nil {
			break
		}
	}
	return err
}

// fork starts a trial, and returns its channel and its output.
func (s *server) fork() (channel, output *os.File, err error) {
	channel, theirChannel, err := socketPair()
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = theirChannel.Close() }()
	output, theirOutput, err := socketPair()
	if err != nil {
		return nil, nil, errors.Join(err, channel.Close())
	}
	defer func() { _ = theirOutput.Close() }()
	err = sendFiles(s.control, forkCommand, theirChannel, theirOutput)
	if err == nil {
		// macOS empties a socket that only a message under way refers to, so ours stay open until the server has its own.
		err = s.receive(context.Background(), make([]byte, 1))
	}
	if err != nil {
		return nil, nil, errors.Join(fmt.Errorf("the driver's process has gone: %w", err), channel.Close(), output.Close())
	}
	return channel, output, nil
}

// tell sends a command. A server that does not take it is not used again.
func (s *server) tell(command byte) {
	if _, err := s.control.Write([]byte{command}); err != nil {
		s.reusable = false
	}
}

func (s *server) alarm() { s.tell(alarmCommand) }
func (s *server) kill()  { s.tell(killCommand) }

// killAndReport ends the trial, and returns how its process ended.
func (s *server) killAndReport() waitStatus {
	s.tell(killAndReportCommand)
	answer := make([]byte, 4)
	if s.receive(context.Background(), answer) != nil {
		s.reusable = false
		return unknownStatus
	}
	return waitStatus(binary.NativeEndian.Uint32(answer))
}

// close ends the server, which first ends its trial.
func (s *server) close() error {
	_ = s.control.Close()
	defer time.AfterFunc(time.Second, func() { killGroup(s.cmd) }).Stop()
	return s.cmd.Wait()
}

// A waitStatus is what waitpid gives.
type waitStatus uint32

const unknownStatus waitStatus = 0xff00

func (w waitStatus) succeeded() bool { return w == 0 }

// signal names the signal that ended the process, or is "".
func (w waitStatus) signal() string {
	if number := w & 0x7f; number != 0 {
		return syscall.Signal(number).String()
	}
	return ""
}
