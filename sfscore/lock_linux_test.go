package sfscore_test

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
	"testing"
	"unsafe"

	"github.com/sfsh-dev/sfsh/sfscore"
	"golang.org/x/sys/unix"
)

// refuseLocks makes each flock of this thread fail, as on a file system that has none. The thread ends with the test.
func refuseLocks(t *testing.T, errno syscall.Errno) {
	runtime.LockOSThread()
	filter := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS}, // the call's number
		{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, K: unix.SYS_FLOCK, Jf: 1},
		{Code: unix.BPF_RET | unix.BPF_K, K: unix.SECCOMP_RET_ERRNO | uint32(errno)},
		{Code: unix.BPF_RET | unix.BPF_K, K: unix.SECCOMP_RET_ALLOW},
	}
	program := unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
	must(t, unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0))
	if _, _, errno := unix.Syscall(unix.SYS_PRCTL, unix.PR_SET_SECCOMP, unix.SECCOMP_MODE_FILTER, uintptr(unsafe.Pointer(&program))); errno != 0 {
		t.Skip("this needs seccomp: ", errno)
	}
}

func TestFolderWithoutLocks(t *testing.T) {
	for errno, works := range map[syscall.Errno]bool{syscall.ENOLCK: true, syscall.ENOTSUP: true, syscall.ENOSYS: true, syscall.EIO: false} {
		t.Run(errno.Error(), func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "test.img")
			must(t, os.WriteFile(path, sample(t, sfscore.Current, 0), 0o666))
			refuseLocks(t, errno)
			img, err := sfscore.Open(path, nil)
			must(t, err)
			err = errors.Join(img.WriteFile("/new", []byte("text")), img.Close())
			image, readErr := os.ReadFile(path)
			must(t, readErr)
			isWritten := wantValid(t, image, sfscore.Current)["/new"] == "text"
			if isWritten != works || errors.Is(err, errno) == works || (sfscore.Build(ctx, path, nil, nil) == nil) != works {
				t.Errorf("written: %v, %v", isWritten, err)
			}
		})
	}
}
