/*
 * Confines a driver whose code sfsh has changed. Such code can reach calls that the student's own
 * never would, such as a remove() behind a condition that is always false.
 *
 * The filter lists the system calls that are allowed, and none of them changes a file, starts a
 * program or signals another process. Where there is no such filter, changed code does not run.
 */
#if defined __linux__ && (defined __x86_64__ || defined __aarch64__)
#include <linux/audit.h>
#include <linux/filter.h>
#include <linux/seccomp.h>

#ifdef __x86_64__
#define OWN_ARCHITECTURE AUDIT_ARCH_X86_64
#else
#define OWN_ARCHITECTURE AUDIT_ARCH_AARCH64
#endif

#define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
#define SKIP_UNLESS(value, count) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, 0, count)
#define ACCEPT BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)
/* With ENOSYS, the C library tries an older call, such as clone for clone3. */
#define REFUSE BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | ENOSYS)
#define ALLOW(name) SKIP_UNLESS(SYS_##name, 1), ACCEPT
#define ALLOW_IF(name, argument, mask, value) \
    SKIP_UNLESS(SYS_##name, 5), LOAD(args[argument]), BPF_STMT(BPF_ALU | BPF_AND | BPF_K, mask), SKIP_UNLESS(value, 1), ACCEPT, REFUSE

/* sfsh passes on the descriptors that the user's shell has left open, and those can be files. */
static void close_inherited_descriptors(void)
{
    enum { CLOSE_RANGE = 436 }; /* older headers lack its name */
    if (syscall(CLOSE_RANGE, OLD_DATA + 1, ~0U, 0) == 0)
        return;
    for (int descriptor = OLD_DATA + 1; descriptor < 1024; descriptor++)
        close(descriptor);
}

static int confine(void)
{
    struct sock_filter filter[] = {
        LOAD(arch), BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, OWN_ARCHITECTURE, 1, 0), REFUSE,
        LOAD(nr),
        /* The descriptors that are open lead only to sfsh, or can only be read. */
        ALLOW(read), ALLOW(write), ALLOW(writev), ALLOW(lseek), ALLOW(dup), ALLOW(close), ALLOW(fstat), ALLOW(newfstatat),
        ALLOW_IF(openat, 2, O_ACCMODE | O_CREAT | O_TRUNC, O_RDONLY),
        /* Memory. */
        ALLOW(mmap), ALLOW(munmap), ALLOW(mremap), ALLOW(mprotect), ALLOW(madvise), ALLOW(brk),
        /* The process's own threads, signals and end. */
        ALLOW_IF(clone, 0, CLONE_THREAD, CLONE_THREAD), ALLOW_IF(tgkill, 0, ~0U, getpid()), ALLOW_IF(prlimit64, 0, ~0U, 0),
        ALLOW(futex), ALLOW(set_robust_list), ALLOW(sched_yield), ALLOW(sched_getaffinity), ALLOW(exit), ALLOW(exit_group),
#ifdef SYS_rseq
        ALLOW(rseq),
#endif
        ALLOW(rt_sigaction), ALLOW(rt_sigprocmask), ALLOW(rt_sigreturn), ALLOW(sigaltstack),
        /* Questions. */
        ALLOW(getpid), ALLOW(gettid), ALLOW(getuid), ALLOW(getgid), ALLOW(geteuid), ALLOW(getegid), ALLOW(getrusage), ALLOW(getrandom),
        ALLOW(clock_gettime), ALLOW(gettimeofday), ALLOW(clock_nanosleep), ALLOW(nanosleep),
        REFUSE,
    };
    struct sock_fprog program = {sizeof filter / sizeof *filter, filter};
    close_inherited_descriptors();
    return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 && prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) == 0;
}
#else
static int confine(void) { return 0; }
#endif
