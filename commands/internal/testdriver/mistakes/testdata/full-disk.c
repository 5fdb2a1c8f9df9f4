// only mkdir-full-disk
#include "fixture.h"

static uint16_t free_block(void)
{
    for (int block = 0; block < 16384; block++) {
        if (next_of(block) == EMPTY)
            return block;
    }
    return 0;
}

MKDIR
{
    if (strlen(path) > 58)
        return -ENAMETOOLONG;
    uint16_t first = free_block(); // want full-disk
    link_to(first, first + 1);
    link_to(first + 1, END);
    for (int i = 0; i < 16; i++)
        disk_write(&unused, sizeof unused, DATA_AT + 512 * first + 64 * i);
    add(path + 1, first, IS_DIR);
    return 0;
}
