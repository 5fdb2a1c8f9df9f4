// only mkdir-full-root
#include "fixture.h"

MKDIR
{
    struct slot slot;
    link_to(50, END); // want change-before-check
    return find("/", &slot) ? -ENOSYS : -ENOSPC;
}
