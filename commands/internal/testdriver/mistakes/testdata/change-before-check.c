// only mkdir-full-root
#include "fixture.h"

MKDIR
{
    struct slot slot;
    link_to(50, END); // want change-before-check
    if (!find("/", &slot))
        return -ENOSPC;
    link_to(50, EMPTY);
    return -ENOSYS;
}
