/* Adds to the example the use of libfuse that $HABIT names. It reads only a file's first block. $HABIT_LOG gets a line for each callback. */
#define FUSE_USE_VERSION 26
#include <errno.h>
#include <fuse.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#ifdef MOUNTED
static int image;
#define disk_open_image(name) image = open(name, O_RDWR)
#define disk_read(...) pread(image, __VA_ARGS__)
#define disk_write(...) pwrite(image, __VA_ARGS__)
#endif

static const struct fuse_operations *with_habits(const struct fuse_operations *);
#undef fuse_main
#define fuse_main(argc, argv, operations, data) fuse_main_real(argc, argv, with_habits(operations), sizeof *operations, data)
#include "sfs.c" /* for its getattr, its create and its main() */

static int is(const char *habit) { return strcmp(getenv("HABIT"), habit) == 0; }

static int note(const char *callback, const char *path)
{
    FILE *log = getenv("HABIT_LOG") ? fopen(getenv("HABIT_LOG"), "a") : NULL;
    if (log) {
        fprintf(log, "%s %s\n", callback, path);
        fclose(log);
    }
    return is(callback) ? (is("flush") ? -EIO : -ENOSYS) : 0;
}

static int list(const char *path, void *buffer, fuse_fill_dir_t fill, off_t offset, struct fuse_file_info *info)
{
    int numbered = is("batches") || is("one-name-a-call") || is("own-offset");
    struct slot slot;
    note("readdir", path);
    if (is("past-a-path") && path[2] == 'x')
        return -EIO;
    for (int i = is("own-offset") ? 0 : offset; i < ROOT_SLOTS; i++) {
        disk_read(&slot, sizeof slot, ROOT_AT + i * sizeof slot);
        if (slot.name[0] && (fill(is("own-buffer") ? info : buffer, slot.name, NULL, numbered ? i + 1 : 0) || is("one-name-a-call")))
            break;
    }
    return 0;
}

static void suspend_the_run(void)
{
    kill(atoi(getenv("SFSH_PID")), SIGSTOP);
    sleep(3);
    kill(atoi(getenv("SFSH_PID")), SIGCONT);
    usleep(200000);
}

static int read_start(const char *path, char *buffer, size_t size, off_t offset, struct fuse_file_info *info)
{
    struct slot slot;
    note("read", path);
    if (is("suspend"))
        suspend_the_run();
    find(path + 1, &slot);
    size = is("direct-io") || is("short-read") ? offset < slot.size : slot.size;
    disk_read(buffer, size, 36880 + slot.first * 512 + offset);
    return size;
}

static int opened(const char *path, struct fuse_file_info *info) { info->direct_io = is("direct-io"); return note("open", path); }
static int flushed(const char *path, struct fuse_file_info *info) { return note("flush", path); }
static int released(const char *path, struct fuse_file_info *info) { return note("release", path); }
static int dir_opened(const char *path, struct fuse_file_info *info) { return note("opendir", path); }
static int dir_released(const char *path, struct fuse_file_info *info) { return note("releasedir", path); }
static int looked_up(const char *path, struct stat *st) { note("getattr", path); return sfs_getattr(path, st); }
static int created(const char *path, mode_t mode, struct fuse_file_info *info) { note("create", path); return sfs_create(path, mode, info); }
static int open_looked_up(const char *path, struct stat *st, struct fuse_file_info *info) { return note("fgetattr", path) ?: sfs_getattr(path, st); }
static int open_truncated(const char *path, off_t size, struct fuse_file_info *info) { return note("ftruncate", path); }

static const struct fuse_operations *with_habits(const struct fuse_operations *example)
{
    static struct fuse_operations all = {
        .getattr = looked_up, .create = created, .readdir = list, .read = read_start, .open = opened, .flush = flushed,
        .release = released, .opendir = dir_opened, .releasedir = dir_released, .fgetattr = open_looked_up,
    };
    if (is("ftruncate") || getenv("HABIT_LOG"))
        all.ftruncate = open_truncated;
    return &all;
}
