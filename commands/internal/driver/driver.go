// Package driver compiles a student's FUSE driver and calls it without a mount.
//
// The driver is linked with the C in the folder standin, in place of libfuse and
// the course's diskio.c. This package reports what the driver does, and package
// drivertest decides whether that is right.
package driver

import (
	"context"
	"fmt"
	"slices"
)

// A Callback is one of a driver's functions.
type Callback uint8

// The callbacks, in the order in which the course has students write them.
const (
	Getattr Callback = iota
	Readdir
	Read
	Mkdir
	Rmdir
	Unlink
	Create
	Truncate
	Write
	Rename

	CallbackCount = iota
)

var callbackNames = [CallbackCount]string{"getattr", "readdir", "read", "mkdir", "rmdir", "unlink", "create", "truncate", "write", "rename"}

func (c Callback) String() string { return callbackNames[c] }

// MarshalText returns the callback's name.
func (c Callback) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// A Call is a callback with its arguments.
type Call struct {
	Callback Callback
	Path     string
	Target   string // of rename
	Offset   int64  // of read and write
	Size     int64  // of read, write and truncate
}

func (c Call) String() string {
	switch c.Callback {
	case Read, Write:
		return fmt.Sprintf("%s %s, size %d, offset %d", c.Callback, c.Path, c.Size, c.Offset)
	case Truncate:
		return fmt.Sprintf("truncate %s to %d", c.Path, c.Size)
	case Rename:
		return fmt.Sprintf("rename %s to %s", c.Path, c.Target)
	}
	return c.Callback.String() + " " + c.Path
}

// Data returns the bytes that a write call writes. They include zeros, as binary files do.
func (c Call) Data() []byte {
	if c.Callback != Write {
		return nil
	}
	data := make([]byte, c.Size)
	for i := range data {
		data[i] = byte((int64(i) + c.Size) % 251)
	}
	return data
}

// Encode returns the call as the stand-in reads it.
func (c Call) Encode() []byte {
	request := fmt.Appendf(nil, "%s %d %d\n%s\n%s\n", c.Callback, c.Offset, c.Size, c.Path, c.Target)
	return append(request, c.Data()...)
}

// A Location is a line of the student's code.
type Location struct {
	File     string `json:"file"`
	Line     int    `json:"line"`
	Function string `json:"function"`
}

func (l Location) String() string { return fmt.Sprintf("%s:%d %s", l.File, l.Line, l.Function) }

// A Stack is a line and its callers, innermost first. It has only the student's code.
type Stack []Location

// Add returns the stack with those locations added that it does not have yet.
func (s Stack) Add(locations ...Location) Stack {
	for _, l := range locations {
		if !slices.Contains(s, l) {
			s = append(s, l)
		}
	}
	return s
}

// A DiskWrite is a call of disk_write that changed the image.
type DiskWrite struct {
	Offset int64
	Data   []byte
	Stack  Stack
}

// A DiskRead is a call of disk_read straight into the buffer of a read callback.
type DiskRead struct {
	Offset, Size int64
	BufferOffset int64
	Stack        Stack
}

// A Reply is all that a driver did for one call.
type Reply struct {
	Result        int   // what the callback returned
	IsFile, IsDir bool  // from getattr
	Size          int64 // from getattr
	Names         []string
	Buffer        []byte // of read, whole
	ChangedPath   bool

	Accesses   int64 // calls of disk_read and disk_write
	Writes     []DiskWrite
	Reads      []DiskRead
	Definition Stack // the first line of the callback, if it is known
	Stop       *Stop // set if the callback never returned; the process is then gone
}

// A Stop tells why a callback never returned.
type Stop struct {
	Reason StopReason
	Stack  Stack
	// Detail is the sanitizer's name for the error, the signal or the exit status.
	Detail string
	// The rest describes the access, for Sanitizer, BadRead and BadWrite.
	Offset, Size int64
	Writing      bool
}

// A StopReason is a way for a callback not to return.
type StopReason uint8

// The reasons. standin.c has the same list, up to OutOfMemory.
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
	OutputFlood
)

// A Driver can be started any number of times.
type Driver interface {
	// Start runs the driver on its own copy of image.
	Start(ctx context.Context, image []byte) (Process, error)
}

// A Process is a running driver.
type Process interface {
	// Call returns an error only if it was cancelled or the host failed.
	Call(Call) (Reply, error)
	// Close ends the process, and returns the end of what it printed.
	Close() (output string)
}
