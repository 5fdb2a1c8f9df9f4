/* Reports each way for a callback not to return. sfsh keeps the time, and sends SIGALRM when that is up. */
enum { MAX_WRITES = 100000, MAX_WRITTEN = 64 << 20, MAX_MIB = 1024 };

static int serving; /* fuse_main has been reached */

static void send_stop(struct stopped_event why, const char *detail)
{
    struct stack stack = {0};
    _Unwind_Backtrace(add_frame, &stack);
    send_records();
    send_coverage();
    send_output();
    send_event(STOPPED, &why, sizeof why, &stack, detail, strlen(detail));
    flush_events();
}

static void stop(struct stopped_event why)
{
    if (!testing)
        abort(); /* stops a debugger here */
    send_stop(why, "");
    _exit(1);
}

/* The unused end of each path's buffer. */
static struct { char *start; size_t size; } path_tails[2];

#ifdef WITH_SANITIZER
const char *__asan_get_report_description(void);
void __asan_set_error_report_callback(void (*)(const char *));
char *__asan_get_report_address(void);
int __asan_get_report_access_type(void);
size_t __asan_get_report_access_size(void);
void __asan_poison_memory_region(const volatile void *, size_t);
size_t __sanitizer_get_current_allocated_bytes(void);

/* Newer sanitizers keep arrays and structs on a stack of their own. There, filling the real stack would not reach them. */
extern int __asan_option_detect_stack_use_after_return;
static void use_the_real_stack(void) { __asan_option_detect_stack_use_after_return = 0; }

static void send_sanitizer_stop(const char *report)
{
    struct stopped_event why = {.reason = SANITIZER, .size = __asan_get_report_access_size(), .writing = __asan_get_report_access_type()};
    why.offset = (uintptr_t)__asan_get_report_address();
    for (int i = 0; i < 2; i++) {
        if (!why.writing && (size_t)(__asan_get_report_address() - path_tails[i].start) < path_tails[i].size)
            why.reason = PAST_PATH;
    }
    send_stop(why, __asan_get_report_description());
}

/* Printing the report is slow, so the stop waits for that only if sfsh wants the driver's output. */
void __asan_on_error(void)
{
    if (trial.prints)
        __asan_set_error_report_callback(send_sanitizer_stop);
    else
        send_sanitizer_stop(NULL);
}
#else
static void use_the_real_stack(void) {}
static void __asan_poison_memory_region(const volatile void *start, size_t size) {}
static size_t __sanitizer_get_current_allocated_bytes(void) { return 0; }
#endif

static void on_exit_call(void)
{
    fflush(NULL);
    if (serving)
        stop((struct stopped_event){.reason = EXITED});
    send_coverage();
    flush_events();
}

static enum stop_reason reason_for_fault(char *address)
{
    size_t depth = callback_frame - address;
    if ((uintptr_t)address < 4096)
        return NULL_POINTER;
    return depth > 1 << 18 && depth < 1 << 30 ? STACK_OVERFLOW : SIGNALED;
}

static void on_signal(int number, siginfo_t *info, void *context)
{
    /* A wild pointer can give another code, and then no address. */
    int is_fault = (number == SIGSEGV || number == SIGBUS) && (info->si_code == SEGV_MAPERR || info->si_code == SEGV_ACCERR);
    if (is_fault)
        stop((struct stopped_event){.reason = reason_for_fault(info->si_addr), .signal = number});
    if (number != SIGPROF)
        stop((struct stopped_event){.reason = number == SIGALRM ? TIMED_OUT : SIGNALED, .signal = number});
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
#ifdef __APPLE__
    usage.ru_maxrss /= 1024; /* bytes there, and KiB elsewhere */
#endif
    if (usage.ru_maxrss > MAX_MIB * 1024L)
        stop((struct stopped_event){.reason = OUT_OF_MEMORY});
}

/* Sets the limits that a forked child inherits. */
static void set_limits(void)
{
    const int watched[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP, SIGALRM, SIGPROF};
    for (size_t i = 0; i < sizeof watched / sizeof *watched; i++)
        sigaction(watched[i], &(struct sigaction){.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART}, NULL);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){MAX_WRITTEN, MAX_WRITTEN});
    atexit(on_exit_call);
}

/* Sets what a forked child does not inherit: the timer that checks its memory, and on macOS the stack for signals. */
static void watch_trial(void)
{
    static char spare_stack[1 << 17]; /* for a driver that overflows its own */
    sigaltstack(&(stack_t){.ss_sp = spare_stack, .ss_size = sizeof spare_stack}, NULL);
    setitimer(ITIMER_PROF, &(struct itimerval){{0, 20000}, {0, 20000}}, NULL);
}
