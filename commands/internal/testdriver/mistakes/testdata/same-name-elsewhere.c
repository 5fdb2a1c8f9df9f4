// only getattr-name-elsewhere
#include "fixture.h"

GETATTR
{
    struct slot slot;
    if (find(strrchr(path, '/'), &slot)) // want same-name-elsewhere
        return describe(slot, st);
    return plain_getattr(path, st);
}
