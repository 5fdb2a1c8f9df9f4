// only create-full-disk
#include "fixture.h"

CREATE
{
    if (next_of(16383) != EMPTY) // want room-not-found
        return -ENOSPC;
    add(path + 1, END, 0);
    return 0;
}
