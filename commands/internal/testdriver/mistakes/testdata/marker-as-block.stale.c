// only write-empty-file
#include "fixture.h"

static void give_block(const char *path)
{
    struct slot slot;
    off_t at = find(path, &slot);
    slot.first = 50;
    link_to(50, END);
    disk_write(&slot, sizeof slot, at);
}

WRITE
{
    struct slot slot;
    find(path, &slot);
    give_block(path);
    int block = slot.first; // want marker-as-block
    off_t at = DATA_AT + 512 * block;
    disk_write(buf, size, at);
    return size;
}
