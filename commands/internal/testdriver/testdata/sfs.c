/* The start of a driver, with one mistake. It only knows the root directory. */
#define FUSE_USE_VERSION 26
#include <errno.h>
#include <fuse.h>
#include <stddef.h>
#include <string.h>

#include "diskio.h"
#include "sfs.h"

/* Returns the first slot of the root that has this name, or -1. */
static int find(const char *name, struct slot *found)
{
    for (int i = 0; i < ROOT_SLOTS; i++) {
        disk_read(found, sizeof *found, ROOT_AT + i * sizeof *found);
        if (strcmp(found->name, name) == 0)
            return i;
    }
    return -1;
}

static void store(int i, const struct slot *slot)
{
    disk_write(slot, sizeof *slot, ROOT_AT + i * sizeof *slot);
}

static int sfs_getattr(const char *path, struct stat *st)
{
    struct slot slot = {.size = 1u << 31};
    if (strchr(path + 1, '/'))
        return -ENOSYS;
    if (strlen(path + 1) >= sizeof slot.name)
        return -ENAMETOOLONG;
    if (path[1] && find(path + 1, &slot) < 0)
        return -ENOENT;
    st->st_mode = slot.size >> 31 ? S_IFDIR | 0755 : S_IFREG | 0644;
    st->st_size = slot.size;
    return 0;
}

#ifndef CALLBACKS
static int sfs_create(const char *path, mode_t mode, struct fuse_file_info *info)
{
    (void)mode, (void)info;
    struct slot unused, slot = {.first = SFS_BLOCKIDX_END};
    int i = find("", &unused);
    strcpy(slot.name, path + 1);
    store(i < 0 ? 0 : i, &slot);
    return 0;
}
#define CALLBACKS .create = sfs_create
#endif

int main(int argc, char **argv)
{
    static const struct fuse_operations operations = {.getattr = sfs_getattr, CALLBACKS};
    struct fuse_args args = FUSE_ARGS_INIT(argc, argv);
    struct options { const char *image; int background, verbose, help; } options = {.image = "test.img"};
#define OPTION(text, field) {text, offsetof(struct options, field), 1}
    const struct fuse_opt known[] = {OPTION("-i %s", image), OPTION("--background", background), OPTION("-v", verbose), OPTION("-h", help), FUSE_OPT_END};
    fuse_opt_parse(&args, &options, known, NULL);
    if (options.help)
        return 0;
    if (!options.background)
        fuse_opt_add_arg(&args, "-f");
    disk_open_image(options.image);
    return fuse_main(args.argc, args.argv, &operations, NULL);
}

const char *__asan_default_options(void) { return "detect_leaks=0"; }
