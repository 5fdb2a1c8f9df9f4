package shell

import (
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// signalTree sends sig to a child of sfsh and to all its descendants.
// A process group would be simpler, but would take the terminal from the host command.
func signalTree(process *os.Process, sig syscall.Signal) {
	// A process can start another just as the signal arrives. This makes sfsh the parent of such orphans.
	_ = unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
	defer func() { _ = unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 0, 0, 0, 0) }()
	self := os.Getpid()
	ownChildren := childrenByParent()[self]
	if !slices.Contains(ownChildren, process.Pid) {
		_ = process.Signal(sig) // it has ended, or there is no /proc
		return
	}
	unrelated := slices.DeleteFunc(ownChildren, func(pid int) bool { return pid == process.Pid })

	const timeout = 200 * time.Millisecond // a process may ignore the signal
	var signaled []int
	for start := time.Now(); len(signaled) == 0 || time.Since(start) < timeout; time.Sleep(time.Millisecond) {
		allEnded := !slices.ContainsFunc(signaled, isAlive)
		children := childrenByParent()
		found := slices.DeleteFunc(children[self], func(pid int) bool {
			return slices.Contains(unrelated, pid) || slices.Contains(signaled, pid)
		})
		if allEnded && len(found) == 0 {
			return
		}
		for i := 0; i < len(found); i++ {
			_ = syscall.Kill(found[i], sig) // it may have ended
			found = append(found, children[found[i]]...)
		}
		signaled = append(signaled, found...)
	}
}

func childrenByParent() map[int][]int {
	children := map[int][]int{}
	entries, _ := os.ReadDir("/proc")
	for _, entry := range entries {
		if pid, err := strconv.Atoi(entry.Name()); err == nil {
			parent, _ := statusOf(pid)
			children[parent] = append(children[parent], pid)
		}
	}
	return children
}

func isAlive(pid int) bool {
	_, alive := statusOf(pid)
	return alive
}

func statusOf(pid int) (parent int, alive bool) {
	data, _ := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/stat")
	stat := string(data) // "PID (NAME) STATE PARENT ..."
	fields := strings.Fields(stat[strings.LastIndexByte(stat, ')')+1:])
	if len(fields) < 2 {
		return 0, false
	}
	const zombie = "Z"
	parent, _ = strconv.Atoi(fields[1])
	return parent, fields[0] != zombie
}
