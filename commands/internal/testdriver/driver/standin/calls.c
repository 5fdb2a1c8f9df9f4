/* Runs the callbacks that one system call leads to on a mount, in the same order. */
enum { LISTING_SIZE = 4096, MAX_NAMES = 1000, PATH_BUFFER = 256 };

struct request {
    char name[16], path[4096], target[4096];
    long long offset, size;
    char *data;
};

#define IS(text) (strcmp(r->name, text) == 0)

static struct fuse_operations operations;
static struct fuse_context context;
static int mounted_direct_io;
static __thread struct done_event outcome;

struct fuse_context *fuse_get_context(void) { return &context; }

/* libfuse keeps a path at the start of a larger buffer. The sanitizer reports reads of the rest, unless sfsh knows of those already. */
static char *copy_path(int which, const char *path)
{
    static __thread char *copies[2];
    size_t length = strlen(path) + 1, size = PATH_BUFFER;
    while (size < length)
        size *= 2;
    free(copies[which]);
    char *copy = copies[which] = malloc(size);
    memset(copy, 0xbe, size); /* as the sanitizer fills new memory */
    memcpy(copy, path, length);
    path_tails[which].start = copy + length;
    path_tails[which].size = size - length;
    if (!trial.allows_past_path)
        __asan_poison_memory_region(copy + length, size - length);
    return copy;
}

static void enter(const char *name, void *callback)
{
    send_coverage();
    send_text(ENTERED, &(struct stack){1, {DISTANCE(callback)}}, name);
    if (trial.traced)
        flush_events(); /* the callback may end the process without a word */
    outcome.kept_bytes -= __sanitizer_get_current_allocated_bytes();
}

/* This makes an uninitialised variable show, and the same in every run. It has no other variable, which would lie where the callback's first ones will. */
__attribute__((noinline)) static void fill_stack(void)
{
    char used_before[1 << 16];
    memset(used_before, 0xbe, sizeof used_before);
    __asm__ volatile("" : : "r"(used_before) : "memory");
}

static int leave(int result, const struct stat *st)
{
    struct returned_event e = {result};
    outcome.kept_bytes += __sanitizer_get_current_allocated_bytes();
    if (st)
        e = (struct returned_event){result, st->st_size, S_ISREG(st->st_mode), S_ISDIR(st->st_mode)};
    send_records();
    send_event(RETURNED, &e, sizeof e, NULL, NULL, 0);
    return result;
}

#define CALL_WITH_STAT(st, name, ...) (operations.name ? (enter(#name, operations.name), fill_stack(), leave(operations.name(__VA_ARGS__), st)) : -ENOSYS)
#define CALL(name, ...) CALL_WITH_STAT(NULL, name, __VA_ARGS__)

static void check_path(const char *copy, const char *original)
{
    if (strcmp(copy, original) != 0)
        send_text(CHANGED_PATH, NULL, "");
}

/* Gets the attributes of a path, through its handle if there is one. */
static int get_attributes(char *path, struct fuse_file_info *handle)
{
    struct stat st = {0};
    if (handle && operations.fgetattr)
        return CALL_WITH_STAT(&st, fgetattr, path, &st, handle);
    return CALL_WITH_STAT(&st, getattr, path, &st);
}

/* After a change, libfuse looks the entry up with the same buffer. */
static int finish_change(const struct request *r, char *path, int result, struct fuse_file_info *handle)
{
    check_path(path, r->path);
    if (result == 0)
        get_attributes(path, handle);
    return result;
}

static int open_file(const struct request *r, struct fuse_file_info *handle)
{
    int result = CALL(open, copy_path(0, r->path), handle);
    outcome.direct_io = handle->direct_io || mounted_direct_io;
    return result == -ENOSYS ? 0 : result;
}

static void close_file(const struct request *r, struct fuse_file_info *handle)
{
    CALL(flush, copy_path(0, r->path), handle);
    CALL(release, copy_path(0, r->path), handle);
}

/* A listing is one reply to the kernel. */
static struct listing { size_t used; off_t last_offset; int has_offsets, names; } listings[2];

static int add_name(void *buffer, const char *name, const struct stat *st, off_t offset)
{
    struct listing *listing = &listings[current_call()];
    struct stat copy;
    if (buffer != listing)
        stop((struct stopped_event){.reason = BAD_FILLER});
    if (st)
        memcpy(&copy, st, sizeof copy);
    steps += trial.max_steps / 20000; /* an endless listing ends soon */
    size_t size = (24 + strlen(name) + 7) / 8 * 8;
    listing->has_offsets |= offset != 0;
    if (offset != 0 && listing->used + size > LISTING_SIZE)
        return 1;
    listing->used += size;
    listing->last_offset = offset != 0 ? offset : listing->used;
    listing->names++;
    send_text(LISTED, NULL, name);
    return 0;
}

/* If the filler gets offsets, readdir is called again from the last of them, until it adds no name. */
static int list_directory(const struct request *r)
{
    struct fuse_file_info handle = {.flags = O_RDONLY | O_DIRECTORY};
    int result = CALL(opendir, copy_path(0, r->path), &handle);
    if (result != 0 && result != -ENOSYS)
        return result;
    struct listing *listing = &listings[this_thread];
    *listing = (struct listing){0};
    do {
        char *path = copy_path(0, r->path);
        listing->used = listing->has_offsets = 0;
        result = CALL(readdir, path, listing, add_name, listing->last_offset, &handle);
        check_path(path, r->path);
        outcome.endless_listing = listing->has_offsets && listing->names > MAX_NAMES;
    } while (result == 0 && listing->has_offsets && listing->used > 0 && !outcome.endless_listing);
    CALL(releasedir, copy_path(0, r->path), &handle);
    return result;
}

/* With direct_io, a program goes on after a short read or write. */
static int transfer(const struct request *r, int writing)
{
    struct fuse_file_info handle = {.flags = writing ? O_WRONLY : O_RDONLY};
    int done = 0, result = open_file(r, &handle);
    if (result != 0)
        return result;
    do {
        char *path = copy_path(0, r->path);
        if (writing)
            result = CALL(write, path, r->data + done, r->size - done, r->offset + done, &handle);
        else
            result = CALL(read, path, r->data + done, r->size - done, r->offset + done, &handle);
        check_path(path, r->path);
        done += result > 0 ? result : 0;
    } while (outcome.direct_io && result > 0 && done < r->size);
    close_file(r, &handle);
    return result < 0 && (!writing || done == 0) ? result : done;
}

static int create_file(const struct request *r)
{
    struct fuse_file_info handle = {.flags = O_WRONLY | O_CREAT};
    char *path = copy_path(0, r->path);
    int result = finish_change(r, path, CALL(create, path, S_IFREG | 0644, &handle), &handle);
    if (result == -ENOSYS) {
        path = copy_path(0, r->path);
        result = finish_change(r, path, CALL(mknod, path, S_IFREG | 0644, 0), NULL);
        if (result == 0)
            result = open_file(r, &handle);
    }
    if (result == 0)
        close_file(r, &handle);
    return result;
}

static int truncate_open_file(const struct request *r)
{
    struct fuse_file_info handle = {.flags = O_WRONLY};
    int result = open_file(r, &handle);
    if (result != 0)
        return result;
    char *path = copy_path(0, r->path);
    result = operations.ftruncate ? CALL(ftruncate, path, r->size, &handle) : CALL(truncate, path, r->size);
    finish_change(r, path, result, &handle);
    close_file(r, &handle);
    return result;
}

__attribute__((noinline)) static int perform(const struct request *r)
{
    if (IS("readdir"))
        return list_directory(r);
    if (IS("read") || IS("write"))
        return transfer(r, IS("write"));
    if (IS("create"))
        return create_file(r);
    if (IS("ftruncate"))
        return truncate_open_file(r);
    char *path = copy_path(0, r->path);
    if (IS("mkdir"))
        return finish_change(r, path, CALL(mkdir, path, 0755), NULL);
    if (IS("truncate"))
        return finish_change(r, path, CALL(truncate, path, r->size), NULL);
    int result;
    if (IS("rename")) {
        char *target = copy_path(1, r->target);
        result = CALL(rename, path, target);
        check_path(target, r->target);
    } else if (IS("rmdir")) {
        result = CALL(rmdir, path);
    } else if (IS("unlink")) {
        result = CALL(unlink, path);
    } else {
        result = get_attributes(path, NULL);
    }
    check_path(path, r->path);
    return result;
}
