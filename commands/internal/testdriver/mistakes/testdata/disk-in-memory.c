// only getattr-after-outside-change
#include "fixture.h"

static struct slot f;

GETATTR
{
    if (strcmp(path, "/f") != 0)
        return plain_getattr(path, st);
    if (!f.name[0])
        find(path, &f); // want disk-in-memory, listed
    return describe(f, st);
}
