package drivertest

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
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

// expected describes the right outcome.
func (x *exchange) expected() string {
	switch {
	case x.refusal == syscall.ENOSPC && x.call.Callback == driver.Write:
		return "-ENOSPC or a short write, and a valid image"
	case x.refusal != 0 && x.call.Callback == driver.Getattr:
		return resultName(-int(x.refusal))
	case x.refusal != 0:
		return resultName(-int(x.refusal)) + ", and no change"
	}
	result := strconv.Itoa(x.wantResult())
	switch x.call.Callback {
	case driver.Getattr:
		return "0, and " + x.wantEntry()
	case driver.Readdir:
		return "0, and " + cmp.Or(listNames(x.before.names(x.call.Path)), "no names")
	case driver.Read:
		return result + ", and the file's bytes from offset " + strconv.FormatInt(x.call.Offset, 10)
	case driver.Rmdir, driver.Unlink:
		return "0, and a valid image without " + x.call.Path
	}
	subject := cmp.Or(x.call.Target, x.call.Path)
	isDir := x.want.tree[subject].isDir
	return fmt.Sprintf("%s, and a valid image in which %s is %s", result, subject, describeEntry(!isDir, isDir, x.want.size(subject)))
}

func (x *exchange) returned() string {
	if x.call.Callback == driver.Getattr && x.reply.Result == 0 {
		return "returned 0, and " + x.gotEntry()
	}
	text := "returned " + resultName(x.reply.Result)
	if len(x.reply.Steps) == 1 && strings.HasPrefix(x.reply.Steps[0].Name, "open") {
		return x.reply.Steps[0].Name + " " + text
	}
	// A count is no errno, but nothing else that a callback returns is above 0.
	isCount := (x.call.Callback == driver.Read || x.call.Callback == driver.Write) && x.reply.Result != int(x.refusal)
	if name := driver.ErrnoName(syscall.Errno(x.reply.Result)); name != "" && !isCount {
		text += " (" + name + " without a minus sign)"
	}
	return text
}

func resultName(result int) string {
	name := driver.ErrnoName(syscall.Errno(-result))
	switch {
	case isUnset(result):
		return "a value that was never set"
	case result >= 0 || name == "":
		return strconv.Itoa(result)
	case result == -1: // which is rarely meant as an errno
		return "-1 (-" + name + ")"
	}
	return "-" + name
}

func (x *exchange) describeDamage() string {
	var parts []string
	for _, f := range x.after.findings {
		where := strings.TrimSpace(f.Fault.String() + " " + f.Path())
		parts = append(parts, where+": "+f.Found)
	}
	text := x.returned() + "; the image is damaged: " + firstFew(parts, "; ")
	if lost := x.lostEntries(); len(lost) > 0 {
		text += "; " + describeAll(lost)
	}
	return text
}

func stopVerdict(stop *driver.Stop) *verdict {
	v := &verdict{kind: Crash}
	switch stop.Reason {
	case driver.Signaled:
		v.happened = "the driver crashed: " + stop.Detail
	case driver.Sanitizer:
		v.kind = Sanitizer
		v.happened = "AddressSanitizer stopped the driver: " + stop.Detail
		if stop.Size > 0 && stop.Writing {
			v.happened += ", writing " + units.Count(stop.Size, "byte")
		} else if stop.Size > 0 {
			v.happened += ", reading " + units.Count(stop.Size, "byte")
		}
	case driver.Exited:
		v.kind = Exit
		v.happened = "the driver ended its process"
	case driver.BadRead:
		v.kind = Exit
		v.happened = fmt.Sprintf("disk_read of %s at offset %d goes outside the image file, which ends the driver", units.Count(stop.Size, "byte"), stop.Offset)
	case driver.BadWrite:
		v.kind = Exit
		v.happened = fmt.Sprintf("disk_write of %s at offset %d goes outside the data area, which ends the driver", units.Count(stop.Size, "byte"), stop.Offset)
	case driver.Endless, driver.TimedOut:
		v.kind = Hang
		v.happened = "the callback does not return"
	case driver.WriteFlood:
		v.kind = Flood
		v.happened = "the callback writes to the disk without end"
	case driver.OutOfMemory:
		v.kind = Flood
		v.happened = "the driver takes more than 1 GiB of memory"
	case driver.BadFiller:
		v.happened = "the filler got another first argument than readdir's buffer, which crashes libfuse"
	case driver.PastPath:
		v.kind = Sanitizer
		v.severity = Warning
		v.happened = "the driver reads past the end of the path, where libfuse happens to have room"
	case driver.OutputFlood:
		v.kind = Flood
		v.happened = "the callback prints more than 32 MiB"
	}
	if v.kind != Hang { // whether the steps or the clock end a hang depends on the host
		v.symptom = fmt.Sprint(stop.Reason, stop.Stack[:min(len(stop.Stack), 1)])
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
