/* A right getattr for the root directory, which does its work in the way that $WAY names. */
#define FUSE_USE_VERSION 26
#include <fuse.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

static int look_up(const char *, struct stat *), make_file(const char *, mode_t, struct fuse_file_info *), empty(const char *, off_t);
static int list(const char *, void *, fuse_fill_dir_t, off_t, struct fuse_file_info *);
#define CALLBACKS .getattr = look_up, .create = make_file, .readdir = list, .truncate = empty
#include "sfs.c" /* for its getattr and its main() */

static int is(const char *way) { return strcmp(getenv("WAY"), way) == 0; }

static int look_up(const char *path, struct stat *st)
{
    for (volatile long i = 0; is("slow") && i < 1L << 40; i++)
        ;
    if (is("asleep"))
        sleep(4);
    if (!is("own-file"))
        return sfs_getattr(path, st);
    struct slot slot;
    const char *name = "disk.img";
    int image = open(name, O_RDONLY), is_read = pread(image, &slot, sizeof slot, ROOT_AT) > 0;
    close(image);
    return is_read && strcmp(slot.name, path + 1) == 0 ? 0 : -ENOENT;
}

/* Runs some work on another thread, or in another process. */
static int elsewhere(void *(*work)(void *), void *argument)
{
    pthread_t thread;
    if (!is("fork"))
        return pthread_create(&thread, NULL, work, argument) || pthread_join(thread, NULL);
    if (fork() == 0)
        _exit(work(argument) != NULL);
    return wait(NULL) < 0;
}

static void *add(void *name)
{
    struct slot unused, slot = {.first = SFS_BLOCKIDX_END};
    strcpy(slot.name, name);
    store(find("", &unused), &slot);
    return NULL;
}

static int make_file(const char *path, mode_t mode, struct fuse_file_info *info) { return elsewhere(add, (void *)(path + 1)); }

struct listing { void *buffer; fuse_fill_dir_t fill; };

static void *give_names(void *argument)
{
    struct listing *listing = argument;
    struct slot slot;
    for (int i = 0; i < ROOT_SLOTS; i++) {
        disk_read(&slot, sizeof slot, ROOT_AT + i * sizeof slot);
        if (slot.name[0])
            listing->fill(listing->buffer, slot.name, NULL, 0);
    }
    return NULL;
}

static int list(const char *path, void *buffer, fuse_fill_dir_t fill, off_t offset, struct fuse_file_info *info)
{
    return elsewhere(give_names, &(struct listing){buffer, fill});
}

/* It only takes the size that a file has, and clears 150,000 bytes of free blocks, one at a time. */
static int empty(const char *path, off_t size)
{
    for (int i = 0; i < 150000; i++)
        disk_write("", 1, 36880 + 512 * 10 + i);
    return 0;
}
