// only getattr-on-two-threads
#include "fixture.h"

GETATTR
{
    static struct slot slot;
    if (!find(path, &slot)) // want shared-state, listed
        return -ENOENT;
    return describe(slot, st);
}
