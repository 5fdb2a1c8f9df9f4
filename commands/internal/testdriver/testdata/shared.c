/* A getattr that sees 16 slots of each directory, and shares the state that $SHARED names. */
#define FUSE_USE_VERSION 26
#include <fuse.h>
#include <pthread.h>
#include <stdlib.h>

static int look_up(const char *, struct stat *);
#define CALLBACKS .getattr = look_up
#define is(way) (strcmp(getenv("SHARED"), way) == 0)
#undef fuse_main
#define fuse_main(count, words, operations, data) \
    (is("one-thread") && fuse_opt_add_arg(&args, "-s"), fuse_main_real(args.argc, args.argv, operations, sizeof *operations, data))
#include "sfs.c" /* for its main() */

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct slot root[16];

static int walk(char *path, struct stat *st)
{
    struct slot slots[16], found = {.size = 1u << 31};
    off_t at = ROOT_AT;
    if (is("cache") && !root[0].name[0])
        disk_read(root, sizeof root, ROOT_AT);
    for (char *name = strtok(path, "/"); name; name = strtok(NULL, "/")) {
        int i = 0;
        disk_read(slots, sizeof slots, at);
        if (is("cache") && at == ROOT_AT)
            memcpy(slots, root, sizeof root);
        while (i < 16 && strcmp(slots[i].name, name) != 0)
            i++;
        if (i == 16)
            return -ENOENT;
        found = slots[i];
        at = 36880 + found.first * 512;
    }
    st->st_mode = found.size >> 31 ? S_IFDIR : S_IFREG;
    st->st_size = found.size;
    return 0;
}

static int look_up(const char *path, struct stat *st)
{
    char *copy = strdup(path);
    if (is("lock") || is("cache"))
        pthread_mutex_lock(&lock);
    int result = walk(copy, st);
    if (is("lock") || is("cache"))
        pthread_mutex_unlock(&lock);
    free(copy);
    return result;
}
