// only mkdir-two-block-hole
#include "fixture.h"

MKDIR
{
    int first = 0;
    while (next_of(first) != EMPTY)
        first++;
    int slots = 64; // want too-many-slots-cleared, listed
    link_to(first, first + 1);
    link_to(first + 1, END);
    for (int i = 0; i < slots; i++)
        disk_write(&unused, sizeof unused, DATA_AT + 512 * first + 64 * i);
    add(path + 1, first, IS_DIR);
    return 0;
}
