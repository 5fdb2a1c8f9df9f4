// only getattr-again-after-removal
#include "fixture.h"

GETATTR
{
    static struct slot last;
    if (strcmp(path, "/d/f") != 0)
        return plain_getattr(path, st);
    if (last.size == 0 && !find(path, &last)) // want disk-in-memory
        return -ENOENT;
    return describe(last, st);
}

UNLINK
{
    struct slot slot;
    disk_write(&unused, sizeof unused, find(path, &slot));
    link_to(slot.first, EMPTY);
    return 0;
}
