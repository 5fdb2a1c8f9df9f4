package sandbox

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"
)

// version returns the kernel's version of Landlock, or 0 if it has no Landlock.
var version = sync.OnceValue(func() int {
	n, _, errno := unix.Syscall(unix.SYS_LANDLOCK_CREATE_RULESET, 0, 0, unix.LANDLOCK_CREATE_RULESET_VERSION)
	if errno != 0 {
		return 0
	}
	return int(n)
})

var systemFiles = sync.OnceValue(func() []string {
	others := strings.Fields("/nix/store /gnu/store /etc/ld.so.cache /etc/ld.so.conf /etc/ld.so.conf.d /etc/localtime /dev/zero /dev/random /dev/urandom")
	return slices.Concat(InstallationDirs("/"), InstallationDirs("/usr"), InstallationDirs("/usr/local"), others)
})

// Run calls work on a thread that is confined, as is each program that it starts. The thread ends with it.
func (s *Sandbox) Run(work func() error) error {
	if s == nil || version() < withFiles {
		return work()
	}
	result := make(chan error)
	go func() {
		runtime.LockOSThread() // Go ends a thread that is still locked when its goroutine returns
		if unix.Gettid() == unix.Getpid() {
			// The main thread cannot end. While this goroutine holds it, a second call gets another thread.
			defer runtime.UnlockOSThread()
			result <- s.Run(work)
			return
		}
		if err := s.confineThread(); err != nil {
			result <- fmt.Errorf("cannot set up the sandbox: %w; use --no-sandbox to test without it", err)
			return
		}
		result <- work()
	}()
	return <-result
}

// restrictableRights returns all rights that this kernel can restrict. Landlock refuses each of them unless a rule allows it.
func restrictableRights() (r unix.LandlockRulesetAttr) {
	add := func(since int, field *uint64, rights uint64) {
		if version() >= since {
			*field |= rights
		}
	}
	add(withFiles, &r.Handled_access_fs, unix.LANDLOCK_ACCESS_FS_REFER-1) // all bits below that one
	add(withMoves, &r.Handled_access_fs, unix.LANDLOCK_ACCESS_FS_REFER)
	add(withTruncate, &r.Handled_access_fs, unix.LANDLOCK_ACCESS_FS_TRUNCATE)
	add(withUnixPaths, &r.Handled_access_fs, unix.LANDLOCK_ACCESS_FS_RESOLVE_UNIX)
	add(withTCP, &r.Handled_access_net, unix.LANDLOCK_ACCESS_NET_BIND_TCP|unix.LANDLOCK_ACCESS_NET_CONNECT_TCP)
	add(withUDP, &r.Handled_access_net, unix.LANDLOCK_ACCESS_NET_BIND_UDP|unix.LANDLOCK_ACCESS_NET_CONNECT_SEND_UDP)
	add(withSignals, &r.Scoped, unix.LANDLOCK_SCOPE_SIGNAL|unix.LANDLOCK_SCOPE_ABSTRACT_UNIX_SOCKET)
	return r
}

func (s *Sandbox) confineThread() error {
	const (
		reading = unix.LANDLOCK_ACCESS_FS_READ_FILE | unix.LANDLOCK_ACCESS_FS_READ_DIR | unix.LANDLOCK_ACCESS_FS_EXECUTE
		devices = unix.LANDLOCK_ACCESS_FS_MAKE_CHAR | unix.LANDLOCK_ACCESS_FS_MAKE_BLOCK
	)
	refused := restrictableRights()
	ruleset, _, errno := unix.Syscall(unix.SYS_LANDLOCK_CREATE_RULESET, uintptr(unsafe.Pointer(&refused)), unsafe.Sizeof(refused), 0)
	if errno != 0 {
		return errno
	}
	defer func() { _ = unix.Close(int(ruleset)) }()
	errs := []error{
		allow(ruleset, s.Writable, refused.Handled_access_fs&^devices),
		allow(ruleset, os.DevNull, reading|unix.LANDLOCK_ACCESS_FS_WRITE_FILE),
		unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0),
		dropCapabilities(),
		refuseNetwork(),
	}
	for _, path := range slices.Concat(systemFiles(), s.Readable) {
		errs = append(errs, allow(ruleset, path, reading))
	}
	if _, _, errno := unix.Syscall(unix.SYS_LANDLOCK_RESTRICT_SELF, ruleset, 0, 0); errno != 0 {
		return errno
	}
	return errors.Join(errs...)
}

// allow adds a rule for a file or a folder, if that can be opened.
func allow(ruleset uintptr, path string, rights uint64) error {
	fd, err := unix.Open(path, unix.O_PATH|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil // a program in the sandbox could not open it either
	}
	defer func() { _ = unix.Close(fd) }()
	var info unix.Stat_t
	if err := unix.Fstat(fd, &info); err == nil && info.Mode&unix.S_IFMT != unix.S_IFDIR {
		rights &^= unix.LANDLOCK_ACCESS_FS_READ_DIR
	}
	rule := unix.LandlockPathBeneathAttr{Allowed_access: rights, Parent_fd: int32(fd)}
	_, _, errno := unix.Syscall6(unix.SYS_LANDLOCK_ADD_RULE, ruleset, unix.LANDLOCK_RULE_PATH_BENEATH, uintptr(unsafe.Pointer(&rule)), 0, 0, 0)
	if errno != 0 {
		return fmt.Errorf("%s: %w", path, errno)
	}
	return nil
}

// dropCapabilities takes root's powers from the thread, with which it could read the environment of any process in /proc.
// The thread may still ignore the modes of files, because in a container the submissions belong to another user.
func dropCapabilities() error {
	header := unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}
	var sets [2]unix.CapUserData
	if err := unix.Capget(&header, &sets[0]); err != nil {
		return err
	}
	kept := sets[0].Effective & (1 << unix.CAP_DAC_OVERRIDE)
	sets = [2]unix.CapUserData{{Effective: kept, Permitted: kept}}
	return unix.Capset(&header, &sets[0])
}
