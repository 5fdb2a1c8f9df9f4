package shell

import "syscall"

// flushMarker is no signal: on Windows, a process cannot signal itself.
const flushMarker = syscall.Signal(-1)

func sendFlushMarker() (sent bool) { return false }
