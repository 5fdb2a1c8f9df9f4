// only getattr-on-two-threads
#include "fixture.h"

GETATTR
{
    static struct slot slot;
    if (!find(path, &slot)) // want shared-state
        return -ENOENT;
    return describe(slot, st);
}
