// only mkdir-one-block-hole
#include "fixture.h"

MKDIR
{
    int first = 0; // want second-block-used
    while (next_of(first) != EMPTY)
        first++;
    link_to(first, first + 1);
    link_to(first + 1, END);
    for (int i = 0; i < 16; i++)
        disk_write(&unused, sizeof unused, DATA_AT + 512 * first + 64 * i);
    add(path + 1, first, IS_DIR);
    return 0;
}
