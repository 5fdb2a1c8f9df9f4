// only getattr-name-elsewhere
#include "fixture.h"

GETATTR
{
    struct slot slot;
    for (int i = 0; i < 64; i++) {
        disk_read(&slot, sizeof slot, ROOT_AT + 64 * i);
        if (strcmp(slot.name, strrchr(path, '/') + 1) == 0) // want same-name-elsewhere, listed
            return describe(slot, st);
    }
    return strchr(path + 1, '/') ? -ENOSYS : -ENOENT;
}
