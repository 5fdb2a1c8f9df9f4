package driver

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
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

	// Main is no callback, but is tested like one. CallbackCount does not count it.
	Main
	CallbackCount = Main
)

var callbackNames = [...]string{"getattr", "readdir", "read", "mkdir", "rmdir", "unlink", "create", "truncate", "write", "rename", "main"}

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
	OnHandle bool   // of truncate: the file is open, as for ftruncate(2)
	Fill     Fill   // of write
}

func (c Call) name() string {
	if c.OnHandle {
		return "ftruncate"
	}
	return c.Callback.String()
}

func (c Call) String() string {
	switch c.Callback {
	case Read, Write:
		text := fmt.Sprintf("%s %s, size %d, offset %d", c.Callback, c.Path, c.Size, c.Offset)
		if c.Fill != Mixed {
			text += ", " + c.Fill.String()
		}
		return text
	case Truncate:
		return fmt.Sprintf("%s %s to %d", c.name(), c.Path, c.Size)
	case Rename:
		return fmt.Sprintf("rename %s to %s", c.Path, c.Target)
	}
	return c.Callback.String() + " " + c.Path
}

// Data returns the bytes that a write call writes.
func (c Call) Data() []byte {
	if c.Callback != Write {
		return nil
	}
	return c.Fill.Bytes(c.Size)
}

// Encode implements [Request].
func (c Call) Encode() []byte {
	request := fmt.Appendf(nil, "%s %d %d\n%s\n%s\n", c.name(), c.Offset, c.Size, c.Path, c.Target)
	return append(request, c.Data()...)
}

// MaxTransfer is the most that the kernel reads or writes in one call.
const MaxTransfer = 128 << 10

// ParseCall is the inverse of [Call.String].
func ParseCall(text string) (c Call, err error) {
	name, rest, _ := strings.Cut(strings.TrimLeft(text, " "), " ")
	c.OnHandle = name == "ftruncate"
	index := slices.Index(callbackNames[:CallbackCount], name)
	if c.OnHandle {
		index = int(Truncate)
	}
	if index < 0 {
		return c, fmt.Errorf("%q is no callback; they are %s", name, strings.Join(callbackNames[:CallbackCount], ", "))
	}
	c.Callback = Callback(index)
	form, example := `(?P<path>/.*)`, "/a"
	switch c.Callback {
	case Read, Write:
		form, example = form+`, *size (?P<size>\d{1,18}), *offset (?P<offset>\d{1,18})`, "/a, size 4096, offset 0"
		if c.Callback == Write {
			form += `(?:, *(?P<fill>` + strings.Join(fillNames[:], "|") + `))?`
		}
	case Truncate:
		form, example = form+` to (?P<size>\d{1,18})`, "/a to 100"
	case Rename:
		form, example = form+` to (?P<target>/.*)`, "/a to /b"
	}
	pattern := regexp.MustCompile(`^ *` + form + `$`)
	parts := pattern.FindStringSubmatch(rest)
	if parts == nil {
		return c, fmt.Errorf("%q is not of the form '%s %s'", text, name, example)
	}
	for i, part := range parts {
		switch pattern.SubexpNames()[i] {
		case "path":
			c.Path = path.Clean(part)
		case "target":
			c.Target = path.Clean(part)
		case "size":
			c.Size, _ = strconv.ParseInt(part, 10, 64) // the pattern allows only what fits
		case "fill":
			c.Fill = Fill(max(slices.Index(fillNames[:], part), 0))
		case "offset":
			c.Offset, _ = strconv.ParseInt(part, 10, 64)
		}
	}
	const maxPath = 4000
	switch {
	case len(c.Path) > maxPath || len(c.Target) > maxPath || strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' }):
		return c, fmt.Errorf("a path is at most %d bytes of printable ASCII", maxPath)
	case (c.Callback == Read || c.Callback == Write) && (c.Size == 0 || c.Size > MaxTransfer):
		return c, fmt.Errorf("the kernel reads and writes 1 to %d bytes in one call", MaxTransfer)
	}
	return c, nil
}

// A Request is what a running driver can be sent: a [Call], a [Pair] or a [NewImage].
type Request interface {
	// Encode returns the request as the stand-in reads it.
	Encode() []byte
}

// A Pair is two calls that only read. They run on two threads, which switch after each disk_read.
type Pair [2]Call

// Encode implements [Request].
func (p Pair) Encode() []byte {
	return slices.Concat([]byte("pair 0 0\n\n\n"), p[0].Encode(), p[1].Encode())
}

// A NewImage replaces the whole image file, as another program could.
type NewImage struct{ *Image }

// Encode implements [Request].
func (n NewImage) Encode() []byte { return fmt.Appendf(nil, "image 0 %d\n\n\n%s", n.Size(), n.Bytes()) }
