package model

import (
	"path"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// This file has what the kernel does for a mounted driver. A driver may rely on all of it.

// PageSize is the unit in which the kernel reads a file.
const PageSize = 4096

// PagesFor returns how many pages hold a file of some size.
func PagesFor(size int64) int64 { return (size + PageSize - 1) / PageSize }

// Lookups returns the getattr calls that the kernel makes before call: one for
// each part of a path, up to the first that is missing or no directory.
func (s *State) Lookups(call driver.Call) (calls []driver.Call) {
	for _, whole := range []string{call.Path, call.Target} {
		prefix := ""
		for name := range strings.FieldsFuncSeq(whole, func(r rune) bool { return r == '/' }) {
			prefix += "/" + name
			if call.Callback != driver.Getattr || prefix != whole {
				calls = append(calls, driver.Call{Callback: driver.Getattr, Path: prefix})
			}
			if !s.Tree[prefix].IsDir {
				break
			}
		}
	}
	return calls
}

// KernelSends reports whether the kernel would pass call on to the driver. It answers the others itself.
func (s *State) KernelSends(call driver.Call) bool {
	subject, exists := s.Tree[call.Path]
	parentIsDir := s.Tree[path.Dir(call.Path)].IsDir
	switch call.Callback {
	case driver.Getattr:
		return parentIsDir
	case driver.Readdir:
		return subject.IsDir
	case driver.Mkdir, driver.Create:
		return parentIsDir && !exists
	case driver.Rmdir:
		return subject.IsDir && call.Path != "/"
	case driver.Rename:
		target, replaces := s.Tree[call.Target]
		related := Contains(call.Path, call.Target) || Contains(call.Target, call.Path)
		return exists && !related && s.Tree[path.Dir(call.Target)].IsDir && (!replaces || target.IsDir == subject.IsDir)
	}
	return exists && !subject.IsDir
}

// Contains reports whether inner is dir or lies below it.
func Contains(dir, inner string) bool { return dir == "/" || strings.HasPrefix(inner+"/", dir+"/") }

// isOrdinary reports whether ordinary use of a mount leads to such a call. The
// page cache reads whole pages within the file, and writes within one page.
func (s *State) isOrdinary(call driver.Call) bool {
	switch call.Callback {
	case driver.Read:
		aligned := call.Offset%PageSize == 0 && call.Size%PageSize == 0
		return aligned && call.Size <= driver.MaxTransfer && call.Offset+call.Size <= PagesFor(s.Size(call.Path))*PageSize
	case driver.Write:
		return call.Offset%PageSize+call.Size <= PageSize
	}
	return true
}

// TakeLookup removes from a reply the getattr that libfuse runs after a change, and returns it as a reply of its own.
func TakeLookup(call driver.Call, reply *driver.Reply) (lookup driver.Reply, found bool) {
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
	var printed strings.Builder
	reply.Accesses = slices.DeleteFunc(reply.Accesses, func(a driver.Access) bool {
		isLookups := !a.IsWrite() && len(a.Stack) > 0 && a.Stack[len(a.Stack)-1].Function == step.Definition.Top().Function
		if isLookups {
			printed.WriteString(a.Printed)
		}
		return isLookups
	})
	reply.Printed = printed.String() + reply.Printed
	return lookup, true
}
