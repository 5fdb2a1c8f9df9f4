// Package driver compiles a student's FUSE driver and calls it without a mount.
//
// The driver is linked with the C in the folder standin, in place of libfuse and
// the course's diskio.c. This package reports what the driver does, and package
// model decides whether that is right.
package driver

import (
	"context"
	"fmt"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/csource"
)

// A Location is a line of the student's code.
type Location struct {
	File     string `json:"file"`
	Line     int    `json:"line"`
	Function string `json:"function"`
}

func (l Location) String() string { return fmt.Sprintf("%s:%d %s", l.File, l.Line, l.Function) }

// A Stack is a line and its callers, innermost first. It has only the student's code.
type Stack []Location

// Top returns the innermost line, which is zero if there is none.
func (s Stack) Top() Location {
	if len(s) == 0 {
		return Location{}
	}
	return s[0]
}

// Add returns the stack with those locations added that it does not have yet.
func (s Stack) Add(locations ...Location) Stack {
	for _, l := range locations {
		if !slices.Contains(s, l) {
			s = append(s, l)
		}
	}
	return s
}

// A Line is a line of the student's code that has machine code.
type Line struct {
	Location
	Text string
	// StartsFunction marks the line of a function's name.
	StartsFunction bool
}

// An Access is a call of disk_read or disk_write.
type Access struct {
	Offset, Size int64
	Data         []byte // of a write; nil for a read
	// BufferOffset is -1, unless a read went straight into the buffer of the read callback.
	BufferOffset int64
	Stack        Stack
	Printed      string // by the driver since its last access, if the launch asked for that
}

// IsWrite reports whether it is a call of disk_write.
func (a Access) IsWrite() bool { return a.Data != nil }

// Attributes are what getattr has filled in.
type Attributes struct {
	IsFile, IsDir bool
	Size          int64
}

// A Step is one callback among those that libfuse runs for a call, such as open, read and flush.
type Step struct {
	Name       string
	Definition Stack // the callback's first line, if it is known
	Returned   bool
	Result     int
	Attributes
	// Lines has the indexes in [Driver.Lines] of the lines that ran, in the order of their last runs.
	Lines []int32
	// Records is set in a recorded trial. That of the first step starts with main's.
	Records Records
}

// A Reply is all that a driver did for one call.
type Reply struct {
	Result int // what the call comes to, apart from the steps after its own callback
	Steps  []Step
	Attributes
	Names          []string
	Buffer         []byte // of read, whole
	ChangedPath    bool
	DirectIO       bool
	EndlessListing bool // readdir kept giving names and offsets

	AccessCount, StepCount int64
	// Kept is what the driver holds after the call, less what it held before.
	Kept Resources
	// Accesses has the writes that changed the image. In a traced process it has all reads and writes.
	Accesses []Access
	Printed  string // after the last access, if the launch asked for that
	Stop     *Stop  // set if a callback never returned; the process is then gone

	changedVariables bool
}

// A Resource is something that a driver can leak.
type Resource uint8

// The resources. An open FILE takes both.
const (
	Descriptors Resource = iota
	Memory               // in bytes; it is only known under the sanitizer
	ResourceCount
)

// Resources has an amount of each [Resource].
type Resources [ResourceCount]int64

// A Stop tells why a callback never returned.
type Stop struct {
	Reason StopReason
	Stack  Stack
	// Detail is the sanitizer's name for the error, the signal or the exit status.
	Detail string
	// IsDeep says that more functions were running than a stack can list.
	IsDeep bool
	// The rest describes the access, for BadRead and BadWrite. For Sanitizer, Offset is an address.
	Offset, Size int64
	Writing      bool
}

// A StopReason is a way for a callback not to return.
type StopReason uint8

// The reasons. events.c has the same list, up to PastPath.
const (
	Signaled StopReason = iota
	Sanitizer
	Exited
	BadRead  // disk_read outside the image file
	BadWrite // disk_write outside the data area
	Endless  // too many steps
	TimedOut
	WriteFlood
	OutOfMemory
	BadFiller // the filler got another first argument than readdir did
	NullPointer
	StackOverflow
	Unobserved // a disk access from a forked process, or a write between two calls
	Cycles     // a recorded run has shown that a loop cannot end
	PastPath   // a read past a path's end, but within the buffer that libfuse keeps it in
	OutputFlood
)

// A Launch says how to start a driver.
type Launch struct {
	Image *Image
	// Args replace the usual arguments of main, if there are any.
	Args []string
	// Traced reports every access to the disk.
	Traced bool
	// Prints gives main -v, and reports what the driver prints together with its accesses.
	Prints bool
	// AllowsPastPath lets a read past a path's end go on, as it does on a mount.
	AllowsPastPath bool
	// MayReuse allows a process that has had other trials. Only calls may be sent to it, and its output is lost.
	MayReuse bool
	// MaxSteps ends a call as a hang. If it is 0, the limit is one that no right driver reaches.
	MaxSteps int64
	// Recorded and Change are for a driver from [Driver.Instrument].
	Recorded bool
	Change   csource.Change
}

// A Startup tells how far main got.
type Startup struct {
	// Serving says that main called fuse_main, with Args, after it had opened ImageName.
	Serving   bool
	Args      []string
	ImageName string
	// Succeeded says that main ended with status 0 before that.
	Succeeded bool
	// Stop is set if main has crashed or hangs before that.
	Stop  *Stop
	Lines []int32
	// IsReused says that the process has had other trials.
	IsReused bool
}

// A Driver can be started any number of times, also at once.
type Driver interface {
	// Start runs the driver on its own copy of the image. The process must be closed, even if it is not serving.
	Start(ctx context.Context, launch Launch) (Process, Startup, error)
	// Lines returns the student's lines in the order of the source.
	Lines() []Line
	// Source returns the text of one of their files, a line at a time.
	Source(file string) []string
	// Instrument returns the driver with a hook around each value, and the sites of those. It knows no lines.
	Instrument(ctx context.Context) (Driver, *csource.Program, error)
	// WithLine returns the driver with another text in one line.
	WithLine(ctx context.Context, at Location, text string) (Driver, error)
}

// A Process is a running driver.
type Process interface {
	// Send passes requests on. Sending several at once saves time.
	Send(requests ...Request)
	// Receive returns the reply to the next call. It returns an error only if it was cancelled.
	Receive() (Reply, error)
	// Close ends the process, and returns the start and the end of what it printed.
	Close() (output string)
}

// IsHang reports whether the driver was still running, or waiting. s may be nil.
func (s *Stop) IsHang() bool {
	return s != nil && (s.Reason == Endless || s.Reason == TimedOut || s.Reason == Cycles)
}

// UsesThreads reports whether libfuse would run the callbacks on several threads.
func (s Startup) UsesThreads() bool { return !slices.Contains(s.Args, "-s") }
