package model

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"syscall"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/units"
)

func listNames(names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = fmt.Sprintf("%+.60q", name)
	}
	return firstFew(quoted, ", ")
}

// firstFew joins the first three parts, and counts the others.
func firstFew(parts []string, separator string) string {
	const limit = 3
	if len(parts) > limit {
		return strings.Join(parts[:limit], separator) + fmt.Sprintf("%sand %d more", separator, len(parts)-limit)
	}
	return strings.Join(parts, separator)
}

// Expected describes the right outcome.
func (x *Exchange) Expected() string {
	switch {
	case x.Refusal == syscall.ENOSPC && x.Call.Callback == driver.Write:
		return "-ENOSPC or a short write, and a valid image"
	case x.Refusal != 0 && x.Call.Callback == driver.Getattr:
		return ResultName(-int(x.Refusal))
	case x.Refusal != 0:
		return ResultName(-int(x.Refusal)) + ", and no change"
	}
	result := strconv.Itoa(x.WantResult())
	switch x.Call.Callback {
	case driver.Getattr:
		return "0, and " + x.wantEntry()
	case driver.Readdir:
		return "0, and " + cmp.Or(listNames(x.Before.Names(x.Call.Path)), "no names")
	case driver.Read:
		return result + ", and the file's bytes from offset " + strconv.FormatInt(x.Call.Offset, 10)
	case driver.Rmdir, driver.Unlink:
		return "0, and a valid image without " + x.Call.Path
	}
	subject := cmp.Or(x.Call.Target, x.Call.Path)
	isDir := x.Want.Tree[subject].IsDir
	return fmt.Sprintf("%s, and a valid image in which %s is %s", result, subject, describeEntry(!isDir, isDir, x.Want.Size(subject)))
}

// Returned describes the result of a callback that returned.
func (x *Exchange) Returned() string {
	if x.Call.Callback == driver.Getattr && x.Reply.Result == 0 {
		return "returned 0, and " + x.gotEntry()
	}
	text := "returned " + ResultName(x.Reply.Result)
	if len(x.Reply.Steps) == 1 && strings.HasPrefix(x.Reply.Steps[0].Name, "open") {
		return x.Reply.Steps[0].Name + " " + text
	}
	// A count is no errno, but nothing else that a callback returns is above 0.
	isCount := (x.Call.Callback == driver.Read || x.Call.Callback == driver.Write) && x.Reply.Result != int(x.Refusal)
	if name := driver.ErrnoName(syscall.Errno(x.Reply.Result)); name != "" && !isCount {
		text += " (" + name + " without a minus sign)"
	}
	return text
}

// ResultName returns a result as C has it, such as -ENOENT.
func ResultName(result int) string {
	name := driver.ErrnoName(syscall.Errno(-result))
	switch {
	case IsUnset(result):
		return "a value that was never set"
	case result >= 0 || name == "":
		return strconv.Itoa(result)
	case result == -1: // which is rarely meant as an errno
		return "-1 (-" + name + ")"
	}
	return "-" + name
}

func (x *Exchange) describeDamage() string {
	var parts []string
	for _, f := range x.After.Faults {
		where := strings.TrimSpace(f.Fault.String() + " " + f.Path())
		parts = append(parts, where+": "+f.Found)
	}
	text := x.Returned() + "; the image is damaged: " + firstFew(parts, "; ")
	if lost := x.lostEntries(); len(lost) > 0 {
		text += "; " + describeAll(lost)
	}
	return text
}

func stopVerdict(stop *driver.Stop) *Verdict {
	v := &Verdict{Kind: Crash}
	switch stop.Reason {
	case driver.Signaled:
		v.Happened = "the driver crashed: " + stop.Detail
	case driver.NullPointer:
		v.Happened = "the driver crashed on a null pointer: " + stop.Detail
	case driver.StackOverflow:
		v.Happened = "the driver crashed as its stack overflowed: " + stop.Detail
	case driver.Sanitizer:
		v.Kind = Sanitizer
		v.Happened = "AddressSanitizer stopped the driver: " + stop.Detail
		if stop.Size > 0 && stop.Writing {
			v.Happened += ", writing " + units.Count(stop.Size, "byte")
		} else if stop.Size > 0 {
			v.Happened += ", reading " + units.Count(stop.Size, "byte")
		}
	case driver.Exited:
		v.Kind = Exit
		v.Happened = "the driver ended its process"
	case driver.BadRead:
		v.Kind = Exit
		size := units.Count(stop.Size, "byte")
		v.Happened = fmt.Sprintf("disk_read of %s at offset %d goes outside the image file, which ends the driver", size, stop.Offset)
	case driver.BadWrite:
		v.Kind = Exit
		size := units.Count(stop.Size, "byte")
		v.Happened = fmt.Sprintf("disk_write of %s at offset %d goes outside the data area, which ends the driver", size, stop.Offset)
	case driver.Endless, driver.Cycles:
		v.Kind = Hang
		v.Happened = "sfsh stopped the callback at its limit of 200 million steps"
	case driver.TimedOut:
		v.Kind = Hang
		v.Happened = "sfsh stopped the callback at its limit of 2 seconds"
	case driver.WriteFlood:
		v.Kind = Flood
		v.Happened = "sfsh stopped the callback at its limit of 100,000 disk writes or 64 MiB"
	case driver.OutOfMemory:
		v.Kind = Flood
		v.Happened = "sfsh stopped the callback at its limit of 1 GiB of memory"
	case driver.BadFiller:
		v.Happened = "the filler got another first argument than readdir's buffer, which crashes libfuse"
	case driver.Unobserved:
		v.Happened = "the driver uses the disk from a process that it has forked, or between two calls, and sfsh cannot follow that"
	case driver.PastPath:
		v.Kind = Sanitizer
		v.Severity = Warning
		v.Happened = "the driver reads past the end of the path, where libfuse happens to have room"
	case driver.OutputFlood:
		v.Kind = Flood
		v.Happened = "sfsh stopped the callback at its limit of 32 MiB of output"
	}
	if v.Kind != Hang { // whether the steps or the clock end a hang depends on the host
		v.Symptom = Symptom(fmt.Sprint(stop.Reason, stop.Stack.Top()))
	}
	return v
}

func describeAttributes(a driver.Attributes) string { return describeEntry(a.IsFile, a.IsDir, a.Size) }

func describeEntry(isFile, isDir bool, size int64) string {
	switch {
	case isDir:
		return "a directory"
	case isFile:
		return "a file of " + units.Count(size, "byte")
	}
	return "a mode that is neither S_IFREG nor S_IFDIR"
}

// Abbreviate abbreviates the long names and deep paths of the scenarios.
func Abbreviate(text string) string {
	text = longWord().ReplaceAllStringFunc(text, func(name string) string {
		return fmt.Sprintf("%s...(%d bytes)", name[:3], len(name))
	})
	return manyLevels().ReplaceAllStringFunc(text, func(path string) string {
		return fmt.Sprintf("%s/...%s(%d levels)", path[:4], path[len(path)-2:], strings.Count(path, "/"))
	})
}

// These are compiled at their first use, so that other commands start no slower.
var (
	longWord   = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\w{40,}`) })
	manyLevels = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(/\w\b){12,}`) })
)

// UnsetByte fills the stack and new memory, so it shows a variable that was never set.
const UnsetByte = 0xbe

// IsUnset reports whether a result is what the stack was filled with, perhaps with a count of bytes added.
func IsUnset(result int) bool {
	const unset = -0x41414142 // four of UnsetByte
	return unset <= result && result <= unset+driver.MaxTransfer
}
