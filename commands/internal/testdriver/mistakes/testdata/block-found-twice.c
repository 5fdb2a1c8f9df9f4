// only mkdir-in-root
#include "fixture.h"

static uint16_t free_block(void)
{
    uint16_t block = 0;
    while (next_of(block) != EMPTY)
        block++;
    return block;
}

MKDIR
{
    uint16_t first = free_block();
    uint16_t second = free_block();
    link_to(first, second); // want block-found-twice
    link_to(second, END);
    add(path + 1, first, IS_DIR);
    return 0;
}
