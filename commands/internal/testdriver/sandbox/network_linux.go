package sandbox

import (
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
)

// auditArch is the kernel's number for this processor, or 0 if refuseNetwork does not know the processor.
var auditArch = map[string]uint32{"amd64": unix.AUDIT_ARCH_X86_64, "arm64": unix.AUDIT_ARCH_AARCH64}[runtime.GOARCH]

func canRefuseNetwork() bool { return auditArch != 0 }

// refuseNetwork installs a seccomp filter with which the calling thread can create only Unix sockets.
// Landlock is not enough: its rules cover TCP and UDP on newer kernels only, and let MPTCP through.
func refuseNetwork() error {
	if !canRefuseNetwork() {
		return nil
	}
	const (
		// These are offsets in the kernel's struct seccomp_data.
		callNumber, architecture, firstArgument = 0, 4, 16
		// x86-64 has a second set of system calls, x32, whose numbers start here.
		firstX32Call = 0x40000000
	)
	load := func(offset uint32) unix.SockFilter {
		return unix.SockFilter{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, K: offset}
	}
	// These two run the next instruction only if the loaded value passes a test, or only if it fails the test.
	when := func(test uint16, value uint32) unix.SockFilter {
		return unix.SockFilter{Code: unix.BPF_JMP | test, K: value, Jf: 1}
	}
	unless := func(test uint16, value uint32) unix.SockFilter {
		return unix.SockFilter{Code: unix.BPF_JMP | test, K: value, Jt: 1}
	}
	allow := unix.SockFilter{Code: unix.BPF_RET, K: unix.SECCOMP_RET_ALLOW}
	refuse := unix.SockFilter{Code: unix.BPF_RET, K: unix.SECCOMP_RET_ERRNO | uint32(unix.EACCES)}
	filter := []unix.SockFilter{
		load(architecture),
		unless(unix.BPF_JEQ, auditArch), refuse,
		load(callNumber),
		when(unix.BPF_JGE, firstX32Call), refuse,
		when(unix.BPF_JEQ, unix.SYS_IO_URING_SETUP), refuse, // io_uring can create sockets too
		unless(unix.BPF_JEQ, unix.SYS_SOCKET), allow,
		load(firstArgument),
		when(unix.BPF_JEQ, unix.AF_UNIX), allow,
		refuse,
	}
	program := unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
	_, _, errno := unix.Syscall(unix.SYS_PRCTL, unix.PR_SET_SECCOMP, unix.SECCOMP_MODE_FILTER, uintptr(unsafe.Pointer(&program)))
	if errno != 0 {
		return errno
	}
	return nil
}
