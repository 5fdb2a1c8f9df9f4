/* What the fixtures share: a lookup, a getattr and a main. A fixture starts each of its own callbacks with one of the macros. */
#define FUSE_USE_VERSION 26
#include <errno.h>
#include <fuse.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "diskio.h"
#include "sfs.h"

#define GETATTR int on_getattr(const char *path, struct stat *st)
#define READDIR int on_readdir(const char *path, void *buf, fuse_fill_dir_t fill, off_t offset, struct fuse_file_info *fi)
#define READ int on_read(const char *path, char *buf, size_t size, off_t offset, struct fuse_file_info *fi)
#define MKDIR int on_mkdir(const char *path, mode_t mode)
#define RMDIR int on_rmdir(const char *path)
#define UNLINK int on_unlink(const char *path)
#define CREATE int on_create(const char *path, mode_t mode, struct fuse_file_info *fi)
#define TRUNCATE int on_truncate(const char *path, off_t size)
#define WRITE int on_write(const char *path, const char *buf, size_t size, off_t offset, struct fuse_file_info *fi)
#define RENAME int on_rename(const char *path, const char *target)
#define FLUSH int on_flush(const char *path, struct fuse_file_info *fi)
__attribute__((weak)) GETATTR; __attribute__((weak)) READDIR; __attribute__((weak)) READ; __attribute__((weak)) MKDIR;
__attribute__((weak)) RMDIR; __attribute__((weak)) UNLINK; __attribute__((weak)) CREATE; __attribute__((weak)) TRUNCATE;
__attribute__((weak)) WRITE; __attribute__((weak)) RENAME; __attribute__((weak)) FLUSH;

static const struct slot unused = {.first = EMPTY};
static const char zeros[1024];

/* Returns the offset of a path's slot, or 0. */
static off_t find(const char *path, struct slot *found)
{
    off_t at = ROOT_AT, end = TABLE_AT;
    for (const char *name = path + 1; at < end; at += sizeof *found) {
        size_t length = strcspn(name, "/");
        disk_read(found, sizeof *found, at);
        if (strlen(found->name) != length || memcmp(found->name, name, length) != 0)
            continue;
        if (name[length] == '\0')
            return at;
        name += length + 1;
        end = DATA_AT + 512 * found->first + 1024;
        at = end - 1024 - sizeof *found;
    }
    return 0;
}

static uint16_t next_of(uint16_t block)
{
    disk_read(&block, sizeof block, TABLE_AT + 2 * block);
    return block;
}

static void link_to(uint16_t block, uint16_t next)
{
    disk_write(&next, sizeof next, TABLE_AT + 2 * block);
}

/* Puts an entry into the first unused slot of the root. */
static void add(const char *name, uint16_t first, uint32_t size)
{
    struct slot old, slot = {.first = first, .size = size};
    memcpy(slot.name, name, strnlen(name, sizeof slot.name));
    disk_write(&slot, sizeof slot, find("/", &old));
}

static int describe(struct slot slot, struct stat *st)
{
    st->st_mode = slot.size & IS_DIR ? S_IFDIR : S_IFREG;
    st->st_size = slot.size;
    return 0;
}

static int plain_getattr(const char *path, struct stat *st)
{
    struct slot slot = {.size = IS_DIR};
    if (path[1] && !find(path, &slot))
        return -ENOENT;
    return describe(slot, st);
}

#ifndef OWN_MAIN
int main(int argc, char **argv)
{
    struct fuse_operations operations = {
        .getattr = on_getattr ? on_getattr : plain_getattr, .readdir = on_readdir, .read = on_read, .mkdir = on_mkdir, .rmdir = on_rmdir,
        .unlink = on_unlink, .create = on_create, .truncate = on_truncate, .write = on_write, .rename = on_rename, .flush = on_flush,
    };
    disk_open_image("disk.img");
    return fuse_main(argc, argv, &operations, NULL);
}
#endif
