package drivertest

import (
	"path"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// This file has what the kernel does for a mounted driver. A driver may rely on all of it.

const (
	page    = 4096
	maxRead = driver.MaxTransfer
)

func pagesFor(size int64) int64 { return (size + page - 1) / page }

// lookups returns the getattr calls that the kernel makes before call: one for
// each part of a path, up to the first that is missing or no directory.
func (s *state) lookups(call driver.Call) (calls []driver.Call) {
	for _, whole := range []string{call.Path, call.Target} {
		prefix := ""
		for name := range strings.FieldsFuncSeq(whole, func(r rune) bool { return r == '/' }) {
			prefix += "/" + name
			if call.Callback != driver.Getattr || prefix != whole {
				calls = append(calls, getattr(prefix))
			}
			if !s.tree[prefix].isDir {
				break
			}
		}
	}
	return calls
}

// kernelSends reports whether the kernel would pass call on to the driver. It answers the others itself.
func (s *state) kernelSends(call driver.Call) bool {
	subject, exists := s.tree[call.Path]
	parentIsDir := s.tree[path.Dir(call.Path)].isDir
	switch call.Callback {
	case driver.Getattr:
		return parentIsDir
	case driver.Readdir:
		return subject.isDir
	case driver.Mkdir, driver.Create:
		return parentIsDir && !exists
	case driver.Rmdir:
		return subject.isDir && call.Path != "/"
	case driver.Rename:
		target, replaces := s.tree[call.Target]
		related := contains(call.Path, call.Target) || contains(call.Target, call.Path)
		return exists && !related && s.tree[path.Dir(call.Target)].isDir && (!replaces || target.isDir == subject.isDir)
	}
	return exists && !subject.isDir
}

// contains reports whether inner is dir or lies below it.
func contains(dir, inner string) bool { return dir == "/" || strings.HasPrefix(inner+"/", dir+"/") }

// isOrdinary reports whether ordinary use of a mount leads to such a call. The
// page cache reads whole pages within the file, and writes within one page.
func (s *state) isOrdinary(call driver.Call) bool {
	switch call.Callback {
	case driver.Read:
		aligned := call.Offset%page == 0 && call.Size%page == 0
		return aligned && call.Size <= maxRead && call.Offset+call.Size <= pagesFor(s.size(call.Path))*page
	case driver.Write:
		return call.Offset%page+call.Size <= page
	}
	return true
}

// takeLookup removes from a reply the getattr that libfuse runs after a change, and returns it as a reply of its own.
func takeLookup(call driver.Call, reply *driver.Reply) (lookup driver.Reply, found bool) {
	i := slices.IndexFunc(reply.Steps, func(s driver.Step) bool { return s.Name == driver.Getattr.String() })
	if i < 0 || call.Callback == driver.Getattr {
		return lookup, false
	}
	step := reply.Steps[i]
	lookup = driver.Reply{Result: step.Result, Attributes: step.Attributes, Steps: []driver.Step{step}, AccessCount: 1}
	if !step.Returned {
		lookup.Stop = reply.Stop
		reply.Stop = nil
	}
	reply.Steps = slices.Delete(reply.Steps, i, i+1)
	// The outermost function of its stack tells whose a read is.
	reply.Accesses = slices.DeleteFunc(reply.Accesses, func(a driver.Access) bool {
		return !isWrite(a) && len(a.Stack) > 0 && len(step.Definition) > 0 && a.Stack[len(a.Stack)-1].Function == step.Definition[0].Function
	})
	return lookup, true
}
