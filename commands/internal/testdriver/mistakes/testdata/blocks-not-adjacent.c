// only mkdir-in-root
#include "fixture.h"

MKDIR
{
    uint16_t first = 50;
    uint16_t second = 60; // want blocks-not-adjacent
    link_to(first, second);
    link_to(second, END);
    for (int i = 0; i < 16; i++)
        disk_write(&unused, sizeof unused, DATA_AT + 512 * (i < 8 ? first : second - 1) + 64 * i);
    add(path + 1, first, IS_DIR);
    return 0;
}
