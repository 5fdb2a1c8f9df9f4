//go:build unix

package shell

import (
	"os"
	"syscall"
)

// flushMarker is a signal that nobody else sends. Pending signals are delivered
// in the order of their numbers, so it arrives after all that sfsh handles.
const flushMarker = syscall.SIGVTALRM

func sendFlushMarker() (sent bool) { return syscall.Kill(os.Getpid(), flushMarker) == nil }
