// only getattr-last-directory rmdir-not-empty
#include "fixture.h"

/* The finding about the edition does not hide a mistake that fails on both editions. */
GETATTR
{
    struct slot slot;
    if (strcmp(path, "/d/g") != 0 && strcmp(path, "/d/f") != 0)
        return plain_getattr(path, st);
    find("/d", &slot);
    disk_read(&slot, sizeof slot, DATA_AT + 512 * (slot.first - 1)); // want other-edition
    return strcmp(slot.name, path + 3) == 0 ? describe(slot, st) : -ENOENT;
}

RMDIR
{
    return ENOTEMPTY; // want positive-errno
}
