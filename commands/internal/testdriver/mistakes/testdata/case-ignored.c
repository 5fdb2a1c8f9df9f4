// only getattr-odd-names-missing
#include "fixture.h"

GETATTR
{
    struct slot slot;
    disk_read(&slot, sizeof slot, ROOT_AT);
    return strcasecmp(slot.name, path + 1) == 0 ? describe(slot, st) : -ENOENT; // want case-ignored
}
