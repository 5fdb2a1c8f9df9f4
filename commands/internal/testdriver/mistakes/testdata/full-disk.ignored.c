// only write-full-disk
#include "fixture.h"

static int grow(void) { return next_of(16383) == EMPTY ? 0 : -ENOSPC; }

WRITE
{
    grow(); // want full-disk
    return size;
}
