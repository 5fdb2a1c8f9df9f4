/* An event is a header, the struct of its kind, its stack frames and a payload. events.go has the same definitions. */

enum event_kind { READY, ENTERED, RETURNED, WROTE, READ, LISTED, COVERED, CHANGED_PATH, DONE, STOPPED, PRINTED, DENIED, RECORDED };
enum stop_reason { SIGNALED, SANITIZER, EXITED, BAD_READ, BAD_WRITE, ENDLESS, TIMED_OUT, WRITE_FLOOD, OUT_OF_MEMORY, BAD_FILLER, NULL_POINTER, STACK_OVERFLOW, UNOBSERVED, CYCLES, PAST_PATH };
enum { CHANNEL = 3, OLD_DATA = 4 }; /* descriptors */
enum { MAX_FRAMES = 48 };

struct event_header { int32_t kind, fields_size, frame_count, payload_size; };

/* READY's payload is the image's name and the arguments of fuse_main, each with its NUL. */
/* ENTERED's payload is a callback's name, and its frame is the callback's address. */
struct returned_event { int64_t result, size, is_file, is_directory; };
/* WROTE's payload is the data. buffer_offset is -1, unless a read went straight into the buffer of the read callback. */
struct access_event { int64_t offset, size, buffer_offset; };
/* LISTED's payload is a name. COVERED's is an array of struct block. */
/* DONE's payload is the buffer of the read callback. */
struct done_event { int64_t result, accesses, direct_io, endless_listing, steps, changed_variables, kept_bytes, kept_descriptors; };
/* STOPPED's payload is the sanitizer's name for the error. For a bad access to memory, offset is its address. */
struct stopped_event { int64_t reason, signal, offset, size, writing; };
/* PRINTED's payload is some of the driver's own output, and DENIED's is a path that the sandbox kept from it. */
/* RECORDED's payload is an array of struct record. */

struct stack { int32_t count, frames[MAX_FRAMES]; };

/* What sfsh says at the start of a trial. The driver's variables and the patches of the image follow it. */
static struct {
    int64_t disk_length, patch_count, confined, traced, recorded, prints, allows_past_path, zeroed, max_steps;
    int64_t sites[3], scale, shift, variable; /* an experiment's change */
    int64_t variable_count;
} trial;
static int testing;
static FILE *requests;

/* Addresses are sent as distances from fuse_main_real, which sfsh finds in the debug information. */
#define DISTANCE(address) ((int32_t)((uintptr_t)(address) - (uintptr_t)fuse_main_real))

static _Unwind_Reason_Code add_frame(struct _Unwind_Context *frame, void *result)
{
    struct stack *stack = result;
    int exact = 0;
    uintptr_t address = _Unwind_GetIPInfo(frame, &exact);
    stack->frames[stack->count++] = DISTANCE(exact ? address : address - 1);
    return stack->count < MAX_FRAMES ? _URC_NO_REASON : _URC_END_OF_STACK;
}

/* Gets the stack of a function that the driver has called. Following the frame pointers is much faster than unwinding. */
static void follow_frames(struct stack *stack, void **frame)
{
    stack->count = 0;
    if (!callback_frame)
        _Unwind_Backtrace(add_frame, stack);
    while ((char *)frame < callback_frame && stack->count < MAX_FRAMES) {
        stack->frames[stack->count++] = DISTANCE(frame[1]) - 1; /* a return address lies just past the call */
        if ((void **)frame[0] <= frame)
            break;
        frame = frame[0];
    }
}

/* Each of two calls at once collects its own events. */
static struct outbox { size_t length; char bytes[1 << 14]; } outboxes[2];

static void send_bytes(const char *data, size_t size)
{
    while (size > 0) {
        ssize_t n = write(CHANNEL, data, size);
        if (n < 0 && errno != EINTR)
            _exit(1); /* sfsh has gone */
        if (n > 0) {
            data += n;
            size -= n;
        }
    }
}

static void flush_events(void)
{
    struct outbox *outbox = &outboxes[current_call()];
    lock_shared();
    send_bytes(outbox->bytes, outbox->length);
    outbox->length = 0;
    unlock_shared();
}

/* The outbox takes an event whole or not at all, so a signal handler can add another. */
static void send_event(enum event_kind kind, const void *fields, size_t fields_size, const struct stack *stack, const void *payload, size_t payload_size)
{
    struct event_header header = {kind, fields_size, stack ? stack->count : 0, payload_size};
    struct { const void *data; size_t size; } parts[] = {
        {&header, sizeof header}, {fields, fields_size}, {stack ? stack->frames : NULL, header.frame_count * sizeof(int32_t)}, {payload, payload_size},
    };
    if (!testing)
        return;
    size_t size = parts[0].size + parts[1].size + parts[2].size + parts[3].size;
    struct outbox *outbox = &outboxes[current_call()];
    lock_shared();
    if (outbox->length + size > sizeof outbox->bytes)
        flush_events();
    size_t end = outbox->length;
    for (int i = 0; i < 4; i++) {
        if (size > sizeof outbox->bytes) {
            send_bytes(parts[i].data, parts[i].size);
        } else if (parts[i].size > 0) {
            memcpy(outbox->bytes + end, parts[i].data, parts[i].size);
            end += parts[i].size;
        }
    }
    outbox->length = end;
    unlock_shared();
}

static void send_text(enum event_kind kind, const struct stack *stack, const char *text)
{
    send_event(kind, NULL, 0, stack, text, strlen(text));
}

/* Sends the driver's output to a file from now on, so that it can be reported in step with the other events. */
static void capture_output(void)
{
    char name[] = "output-XXXXXX";
    int file = mkstemp(name);
    unlink(name);
    dup2(file, STDOUT_FILENO);
    dup2(file, STDERR_FILENO);
    close(file);
    setvbuf(stdout, NULL, _IONBF, 0);
    signal(SIGXFSZ, SIG_IGN);
}

/* Reports what the driver has printed since the last time. Of a flood, that is only the start. */
static void send_output(void)
{
    static char text[1 << 13];
    if (!trial.prints || lseek(STDOUT_FILENO, 0, SEEK_CUR) <= 0)
        return;
    ssize_t length = pread(STDOUT_FILENO, text, sizeof text, 0);
    send_event(PRINTED, NULL, 0, NULL, text, length > 0 ? length : 0);
    ftruncate(STDOUT_FILENO, 0);
    lseek(STDOUT_FILENO, 0, SEEK_SET);
}
