/*
 * Stands in for libfuse and for the course's diskio.c. It passes requests to the
 * driver and reports what the driver does. It judges nothing.
 *
 * sfsh sets SFSH_TESTING, sends requests on descriptor 3, and reads events from
 * descriptor 4. Without that variable the requests come from the file named in
 * place of the mount point, and no limit applies: that is for a debugger.
 * The driver works on a private mapping of the image, so its file never changes.
 */
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <unistd.h>
#include <unwind.h>

#include "diskio.h"
#include "fuse.h"

/* process.go has the same two lists. */
enum event { READY, BEGIN, WROTE, READ_INTO_REPLY, NAME, DONE, STOPPED };
enum stop { SIGNALED, SANITIZER, EXITED, BAD_READ, BAD_WRITE, ENDLESS, TIMED_OUT, WRITE_FLOOD, OUT_OF_MEMORY };

/* The limits of one call. A step is a basic block of the driver's code. */
enum { MAX_STEPS = 200000000, STEPS_PER_ACCESS = 50, MAX_SECONDS = 2, MAX_WRITES = 100000, MAX_WRITTEN = 64 << 20, MAX_MIB = 1024 };
/* Reporting a write takes time that is not the driver's fault, so each one adds this to the time limit. */
enum { MICROSECONDS_PER_WRITE = 100 };
enum { DISK_SIZE = 36880 + 16384 * 512, DISK_ROOM = DISK_SIZE + (1 << 20), MAX_FRAMES = 48 };

const size_t disk_size = DISK_SIZE;
static char *disk, *reply;
static size_t disk_length, reply_size;
static int testing;
static long steps, accesses, writes, written, credited_writes;
static struct fuse_context context;

/* ---- Events ---- */

struct event_header { int64_t kind, a, b, c, payload, depth, frames[MAX_FRAMES]; };

/* Addresses are sent as distances from fuse_main, which sfsh finds in the debug information. */
static void add_frame(struct event_header *e, uintptr_t address)
{
    e->frames[e->depth++] = (intptr_t)(address - (uintptr_t)fuse_main);
}

static _Unwind_Reason_Code visit_frame(struct _Unwind_Context *frame, void *event)
{
    int exact = 0; /* otherwise it is a return address, just past the call */
    uintptr_t address = _Unwind_GetIPInfo(frame, &exact);
    add_frame(event, exact ? address : address - 1);
    return ((struct event_header *)event)->depth < MAX_FRAMES ? _URC_NO_REASON : _URC_END_OF_STACK;
}

static void send_bytes(const void *data, size_t size)
{
    while (testing && size > 0) {
        ssize_t n = write(4, data, size);
        if (n < 0 && errno != EINTR)
            _exit(1); /* sfsh has gone */
        if (n > 0) {
            data = (const char *)data + n;
            size -= n;
        }
    }
}

static void send_event(struct event_header e, const void *payload)
{
    if (e.kind == WROTE || e.kind == READ_INTO_REPLY || e.kind == STOPPED)
        _Unwind_Backtrace(visit_frame, &e);
    send_bytes(&e, sizeof e);
    send_bytes(payload, e.payload);
}

static void stop(enum stop why, int64_t b, int64_t c)
{
    send_event((struct event_header){STOPPED, why, b, c}, NULL);
    _exit(1);
}

/* ---- Crashes and limits ---- */

/* The compiler calls this in every basic block, so a loop ends at the same line on every run. */
void __sanitizer_cov_trace_pc(void)
{
    if (++steps > MAX_STEPS && testing)
        stop(ENDLESS, 0, 0);
}

#ifdef WITH_SANITIZER
const char *__asan_get_report_description(void);
int __asan_get_report_access_type(void);
size_t __asan_get_report_access_size(void);

void __asan_on_error(void)
{
    const char *what = __asan_get_report_description();
    alarm(0);
    send_event((struct event_header){STOPPED, SANITIZER, __asan_get_report_access_type(), __asan_get_report_access_size(), strlen(what)}, what);
}
#endif

static void on_exit_call(void)
{
    fflush(NULL);
    stop(EXITED, 0, 0);
}

static void on_signal(int number)
{
    if (number == SIGALRM && writes > credited_writes) {
        long extra = (writes - credited_writes) * MICROSECONDS_PER_WRITE;
        credited_writes = writes;
        setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {extra / 1000000, extra % 1000000}}, NULL);
        return;
    }
    if (number != SIGPROF)
        stop(number == SIGALRM ? TIMED_OUT : SIGNALED, number, 0);
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
#ifdef __APPLE__
    usage.ru_maxrss /= 1024; /* bytes there, and KiB elsewhere */
#endif
    if (usage.ru_maxrss > MAX_MIB * 1024L)
        stop(OUT_OF_MEMORY, 0, 0);
}

__attribute__((constructor)) static void watch(void)
{
    static char spare_stack[1 << 17]; /* for a driver that overflows its own */
    const char *mode = getenv("SFSH_TESTING");
    if (!mode || strcmp(mode, "verbose") == 0)
        setvbuf(stdout, NULL, _IOLBF, BUFSIZ);
    if (!mode)
        return;
    if (strcmp(mode, "probe") == 0)
        _exit(0);
    testing = 1;
    sigaltstack(&(stack_t){.ss_sp = spare_stack, .ss_size = sizeof spare_stack}, NULL);
    const int watched[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP, SIGALRM, SIGPROF};
    for (size_t i = 0; i < sizeof watched / sizeof *watched; i++)
        sigaction(watched[i], &(struct sigaction){.sa_handler = on_signal, .sa_flags = SA_ONSTACK | SA_RESTART}, NULL);
    setitimer(ITIMER_PROF, &(struct itimerval){{0, 20000}, {0, 20000}}, NULL);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){MAX_WRITTEN, MAX_WRITTEN});
    atexit(on_exit_call);
    alarm(5 * MAX_SECONDS);
}

/* ---- The disk ---- */

void disk_open_image(const char *name)
{
    int file = open(name, O_RDONLY), access = PROT_READ | PROT_WRITE;
    disk_length = lseek(file, 0, SEEK_END);
    disk = mmap(NULL, DISK_ROOM, access, MAP_PRIVATE | MAP_ANON, -1, 0);
    if (disk_length > DISK_ROOM || disk == MAP_FAILED || mmap(disk, disk_length, access, MAP_PRIVATE | MAP_FIXED, file, 0) == MAP_FAILED) {
        perror(name);
        exit(1);
    }
    close(file);
}

void disk_verify_magic(void)
{
    if (!disk || memcmp(disk, "**VUOS SFS IMG**", 16) != 0) {
        fputs("the image has no signature\n", stderr);
        exit(1);
    }
}

static void refuse_access(enum stop why, size_t size, off_t offset)
{
    fflush(NULL);
    fprintf(stderr, "cannot %s %zu bytes at offset %lld\n", why == BAD_READ ? "read" : "write", size, (long long)offset);
    if (!testing)
        abort(); /* stops a debugger here */
    stop(why, offset, size);
}

static void count_access(size_t size)
{
    accesses++;
    steps += STEPS_PER_ACCESS + size / 64;
}

void disk_read(void *buffer, size_t size, off_t offset)
{
    if (offset < 0 || (size > 0 && (size > disk_length || (size_t)offset > disk_length - size)))
        refuse_access(BAD_READ, size, offset);
    count_access(size);
    memcpy(buffer, disk + offset, size);
    size_t at = (uintptr_t)buffer - (uintptr_t)reply;
    if (at < reply_size && size > 1)
        send_event((struct event_header){READ_INTO_REPLY, offset, size, at}, NULL);
}

void disk_write(const void *buffer, size_t size, off_t offset)
{
    if (!disk || offset < 0 || offset >= DISK_SIZE || size > DISK_ROOM - (size_t)offset)
        refuse_access(BAD_WRITE, size, offset);
    count_access(size);
    if (size == 0 || (offset + size <= disk_length && memcmp(disk + offset, buffer, size) == 0))
        return; /* it changes nothing */
    written += size;
    if (testing && (++writes > MAX_WRITES || written > MAX_WRITTEN))
        stop(WRITE_FLOOD, 0, 0);
    memcpy(disk + offset, buffer, size);
    if (offset + size > disk_length)
        disk_length = offset + size;
    send_event((struct event_header){WROTE, offset, .payload = size}, disk + offset);
}

/* ---- libfuse ---- */

static const char *mount_point;

/* Understands flags, and the templates "-x %s" and "--name=%s". */
int fuse_opt_parse(struct fuse_args *args, void *data, const struct fuse_opt options[], fuse_opt_proc_t unused)
{
    for (int i = 1; i < args->argc; i++) {
        for (const struct fuse_opt *o = options; o && o->templ; o++) {
            const char *arg = args->argv[i];
            size_t length = strcspn(o->templ, " %");
            char *field = (char *)data + o->offset;
            if (o->offset == -1U || strncmp(arg, o->templ, length) != 0)
                continue;
            if (!o->templ[length] && !arg[length])
                *(int *)field = o->value;
            else if (strstr(o->templ, "%s") && (arg[length] || i + 1 < args->argc))
                *(char **)field = strdup(arg[length] ? arg + length : args->argv[i + 1]);
        }
    }
    mount_point = args->argv[args->argc - 1];
    return 0;
}

int fuse_opt_add_arg(struct fuse_args *args, const char *arg) { return 0; }
void fuse_opt_free_args(struct fuse_args *args) {}
struct fuse_context *fuse_get_context(void) { return &context; }

static int add_name(void *unused, const char *name, const struct stat *st, off_t offset)
{
    steps += MAX_STEPS / 20000; /* an endless listing ends soon */
    send_event((struct event_header){NAME, .payload = strlen(name)}, name);
    return 0;
}

/* Runs a callback, after telling sfsh where it is defined. */
#define CALL(name, ...) (ops->name ? (begin((uintptr_t)ops->name), ops->name(__VA_ARGS__)) : -ENOSYS)

static void begin(uintptr_t callback)
{
    struct event_header e = {BEGIN};
    add_frame(&e, callback);
    send_event(e, NULL);
}

/* Runs readdir, create, read or write between the callbacks that open and close. Each gets a path of its own. */
static int call_with_handle(const struct fuse_operations *ops, const char *name, char *path, char *data, size_t size, off_t offset)
{
    int listing = strcmp(name, "readdir") == 0, creating = strcmp(name, "create") == 0, reading = strcmp(name, "read") == 0;
    struct fuse_file_info info = {.flags = listing || reading ? O_RDONLY : creating ? O_WRONLY | O_CREAT : O_WRONLY};
    char *opening = strdup(path), *flushing = strdup(path), *closing = strdup(path);
    int result = creating ? 0 : listing ? CALL(opendir, opening, &info) : CALL(open, opening, &info);
    if (result == 0 || result == -ENOSYS) {
        if (listing)
            result = CALL(readdir, path, &context, add_name, 0, &info);
        else if (creating)
            result = CALL(create, path, S_IFREG | 0644, &info);
        else
            result = reading ? CALL(read, path, data, size, offset, &info) : CALL(write, path, data, size, offset, &info);
        int opened = !creating || result == 0;
        if (creating && result == -ENOSYS)
            result = CALL(mknod, path, S_IFREG | 0644, 0);
        if (listing && ops->releasedir)
            ops->releasedir(closing, &info);
        if (!listing && opened && ops->flush)
            ops->flush(flushing, &info);
        if (!listing && opened && ops->release)
            ops->release(closing, &info);
    }
    free(opening);
    free(flushing);
    free(closing);
    return result;
}

/* A request is a line "CALLBACK OFFSET SIZE", a line for each of two paths, and the data of a write. */
static int serve(const struct fuse_operations *ops, FILE *requests)
{
    static char line[64], name[16], given[2][4096];
    long long offset, size;
    if (!fgets(line, sizeof line, requests) || sscanf(line, "%15s %lld %lld", name, &offset, &size) != 3)
        return 0;
    for (int i = 0; i < 2; i++) {
        if (!fgets(given[i], sizeof given[i], requests))
            return 0;
        given[i][strcspn(given[i], "\n")] = '\0';
    }
    /* Buffers have exactly the size that libfuse gives them, so that the sanitizer sees overruns. */
    int reading = strcmp(name, "read") == 0, writing = strcmp(name, "write") == 0;
    size_t length = reading || writing ? size : 0;
    char *path = strdup(given[0]), *target = strdup(given[1]), *data = malloc(length);
    memset(data, '?', length);
    if (writing && fread(data, 1, length, requests) != length)
        return 0;
    reply = data;
    reply_size = reading ? length : 0;
    steps = accesses = writes = written = credited_writes = 0;
    alarm(testing ? MAX_SECONDS : 0);

    struct stat st = {0};
    int result;
    if (strcmp(name, "getattr") == 0)
        result = CALL(getattr, path, &st);
    else if (strcmp(name, "mkdir") == 0)
        result = CALL(mkdir, path, 0755);
    else if (strcmp(name, "rmdir") == 0)
        result = CALL(rmdir, path);
    else if (strcmp(name, "unlink") == 0)
        result = CALL(unlink, path);
    else if (strcmp(name, "truncate") == 0)
        result = CALL(truncate, path, size);
    else if (strcmp(name, "rename") == 0)
        result = CALL(rename, path, target);
    else
        result = call_with_handle(ops, name, path, data, length, offset);

    fflush(NULL);
    alarm(0);
    if (!testing)
        printf("%s %s returned %d\n", name, given[0], result);
    int changed = strcmp(path, given[0]) != 0 || strcmp(target, given[1]) != 0;
    int64_t flags = S_ISREG(st.st_mode) | S_ISDIR(st.st_mode) << 1 | changed << 2 | accesses << 3;
    send_event((struct event_header){DONE, result, st.st_size, flags, reply_size}, data);
    reply_size = 0;
    free(path);
    free(target);
    free(data);
    return 1;
}

int fuse_main(int argc, char **argv, const struct fuse_operations *ops, void *user_data)
{
    FILE *requests = testing ? fdopen(3, "rb") : fopen(mount_point ? mount_point : argv[argc - 1], "rb");
    if (!requests) {
        perror("the file of calls");
        return 1;
    }
    context = (struct fuse_context){NULL, getuid(), getgid(), getpid(), user_data, 022};
    if (ops->init)
        context.private_data = ops->init(&(struct fuse_conn_info){7, 19, 1, 1 << 17, 1 << 17});
    alarm(0);
    send_event((struct event_header){READY}, NULL);
    while (serve(ops, requests))
        ;
    _exit(0);
}
