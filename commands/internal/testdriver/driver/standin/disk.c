/* The disk is a private mapping of a file, so the file never changes. */
enum { DISK_SIZE = 36880 + 16384 * 512, DISK_ROOM = DISK_SIZE + (1 << 20), STEPS_PER_ACCESS = 50, MAX_TRACED = 50000 };

const size_t disk_size = DISK_SIZE;
static char *disk;
static size_t disk_length;
static const char *image_name; /* once the driver has opened it */

/* The buffer of each running read callback. */
static struct read_buffer { char *start; size_t size; } read_buffers[2];

/* A process that the driver forks has a copy of the disk, and a write between two calls belongs to neither. */
static int is_forked, running_calls;

static void note_fork(void) { is_forked = 1; }

/* These count for one request. */
static long accesses, writes, written, end_of_write;

static void map_disk(int file, size_t length, int zeroed)
{
    int access = PROT_READ | PROT_WRITE;
    size_t page = sysconf(_SC_PAGESIZE);
    disk_length = length;
    disk = mmap(NULL, DISK_ROOM, access, MAP_PRIVATE | MAP_ANON, -1, 0);
    if (length > DISK_ROOM || disk == MAP_FAILED || (!zeroed && mmap(disk, length, access, MAP_PRIVATE | MAP_FIXED, file, 0) == MAP_FAILED)) {
        perror("the image");
        exit(1);
    }
    memset(disk + length, 0, -length % page); /* a file that grows gains zeros */
}

/* A trial's image is a file of old data, or zeros, with some patches. */
static void receive_disk(void)
{
    struct { int64_t offset, size; } patch;
    map_disk(OLD_DATA, trial.disk_length, trial.zeroed);
    for (int i = 0; i < trial.patch_count; i++) {
        if (fread(&patch, sizeof patch, 1, requests) != 1 || fread(disk + patch.offset, patch.size, 1, requests) != 1)
            _exit(1);
    }
}

static void replace_disk(const char *data, size_t length)
{
    munmap(disk, DISK_ROOM);
    map_disk(-1, length, 1);
    memcpy(disk, data, length);
}

void disk_open_image(const char *name)
{
    image_name = strdup(name);
    if (!testing) {
        int file = open(name, O_RDONLY);
        map_disk(file, lseek(file, 0, SEEK_END), 0);
    }
}

void disk_verify_magic(void)
{
    if (!image_name || memcmp(disk, "**VUOS SFS IMG**", 16) != 0) {
        fputs("the image has no signature\n", stderr);
        exit(1);
    }
}

static void refuse_access(enum stop_reason reason, size_t size, off_t offset)
{
    fflush(NULL);
    fprintf(stderr, "cannot %s %zu bytes at offset %lld\n", reason == BAD_READ ? "read" : "write", size, (long long)offset);
    stop((struct stopped_event){.reason = reason, .offset = offset, .size = size});
}

static void count_access(size_t size)
{
    if (is_forked)
        stop((struct stopped_event){.reason = UNOBSERVED});
    if (++accesses <= MAX_TRACED)
        send_output();
    steps += STEPS_PER_ACCESS + size / 64;
}

void disk_read(void *buffer, size_t size, off_t offset)
{
    record_access(0, buffer, size, offset);
    if (!image_name || offset < 0 || (size > 0 && (size > disk_length || (size_t)offset > disk_length - size)))
        refuse_access(BAD_READ, size, offset);
    count_access(size);
    memcpy(buffer, disk + offset, size);
    if (trial.traced && size > 0 && accesses <= MAX_TRACED) {
        struct stack stack;
        struct read_buffer *own = &read_buffers[current_call()];
        size_t at = (uintptr_t)buffer - (uintptr_t)own->start;
        follow_frames(&stack, __builtin_frame_address(0));
        send_event(READ, &(struct access_event){offset, size, at < own->size ? at : -1}, sizeof(struct access_event), &stack, NULL, 0);
    }
    switch_threads();
}

void disk_write(const void *buffer, size_t size, off_t offset)
{
    record_access(1, buffer, size, offset);
    if (!image_name || offset < 0 || offset >= DISK_SIZE || size > DISK_ROOM - (size_t)offset)
        refuse_access(BAD_WRITE, size, offset);
    count_access(size);
    if (testing && serving && running_calls == 0)
        stop((struct stopped_event){.reason = UNOBSERVED});
    if (size == 0)
        return;
    int changes = offset + size > disk_length || memcmp(disk + offset, buffer, size) != 0;
    if (!changes && (!trial.traced || accesses > MAX_TRACED))
        return;
    lock_shared();
    if (changes) {
        /* A run of small writes counts once. It skips the bytes that it does not change. */
        writes += offset < end_of_write || offset > end_of_write + 512;
        end_of_write = offset + size;
        written += size;
        if (testing && (writes > MAX_WRITES || written > MAX_WRITTEN))
            stop((struct stopped_event){.reason = WRITE_FLOOD});
    }
    memcpy(disk + offset, buffer, size);
    if (offset + size > disk_length)
        disk_length = offset + size;
    struct stack stack;
    follow_frames(&stack, __builtin_frame_address(0));
    send_event(WROTE, &(struct access_event){offset, size, -1}, sizeof(struct access_event), &stack, disk + offset, size);
    unlock_shared();
}
