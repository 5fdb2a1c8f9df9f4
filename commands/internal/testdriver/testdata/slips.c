/* Callbacks for the root directory that each have a mistake. */
#define FUSE_USE_VERSION 26
#include <fuse.h>
#include <stdio.h>

static int list(const char *, void *, fuse_fill_dir_t, off_t, struct fuse_file_info *);
static int read_file(const char *, char *, size_t, off_t, struct fuse_file_info *);
static int write_file(const char *, const char *, size_t, off_t, struct fuse_file_info *);
static int make_dir(const char *, mode_t), remove_dir(const char *), remove_file(const char *), resize(const char *, off_t), move(const char *, const char *);
#define CALLBACKS .readdir = list, .read = read_file, .write = write_file, .mkdir = make_dir, .rmdir = remove_dir, .unlink = remove_file, .truncate = resize, .rename = move
#include "sfs.c" /* for its getattr and its main() */

enum { TABLE_AT = 4112, DATA_AT = 36880 };

static uint16_t next_of(uint16_t block)
{
    uint16_t next;
    disk_read(&next, sizeof next, TABLE_AT + block);
    return next;
}

static void link_to(uint16_t block, uint16_t next)
{
    disk_write(&next, sizeof next, TABLE_AT + 2 * block);
}

static int list(const char *path, void *buffer, fuse_fill_dir_t fill, off_t offset, struct fuse_file_info *info)
{
    int count = 16;
    struct slot slots[ROOT_SLOTS] = {0};
    if (strcmp(path, "/") != 0)
        return -ENOSYS;
    disk_read(slots, count * sizeof(struct slot), ROOT_AT);
    for (int i = 0; i < ROOT_SLOTS; i++) {
        if (slots[i].name[0])
            fill(buffer, slots[i].name, NULL, 0);
    }
    return 0;
}

static int read_file(const char *path, char *buffer, size_t size, off_t offset, struct fuse_file_info *info)
{
    struct slot slot;
    find(path + 1, &slot);
    for (unsigned done = 0; done < slot.size; done += 512) {
        disk_read(buffer + done, 512, DATA_AT + slot.first * 512);
        slot.first = next_of(slot.first);
    }
    return slot.size;
}

static int write_file(const char *path, const char *data, size_t size, off_t offset, struct fuse_file_info *info)
{
    int written;
    if (size == 0)
        written = 0;
    return written;
}

static int make_dir(const char *path, mode_t mode)
{
    struct slot slot;
    link_to(50, SFS_BLOCKIDX_END);
    if (find("", &slot) < 0)
        return -ENOSPC;
    link_to(50, SFS_BLOCKIDX_EMPTY);
    return -ENOSYS;
}

static int remove_dir(const char *path)
{
    struct slot slot;
    int result = -ENOBUFS;
    printf("rmdir %s\n", path);
    find(path + 1, &slot);
    return result;
}

static int remove_file(const char *path)
{
    struct slot slot;
    for (int round = 0; round < 2; round++) {
        while (find(path + 1, &slot) >= 0) {
            for (int i = 0; i < 3; i++)
                slot.size = i;
        }
    }
    return 0;
}

static int resize(const char *path, off_t size)
{
    static const char zeros[512];
    struct slot slot;
    int i = find(path + 1, &slot);
    int blocks = size / 512 + 1;
    disk_write(zeros, size - slot.size, DATA_AT + slot.first * 512 + slot.size);
    if (blocks == 2) {
        link_to(50, SFS_BLOCKIDX_END);
        link_to(slot.first, 50);
    }
    slot.size = size;
    store(i, &slot);
    return 0;
}

static int move(const char *path, const char *target)
{
    struct slot old;
    struct slot moved;
    int i = find(path + 1, &old);
    strcpy(moved.name, target + 1);
    moved.size = old.size;
    store(i, &moved);
    return 0;
}
