// only getattr-similar-names
#include "fixture.h"

GETATTR
{
    struct slot slot;
    for (int i = 0; i < 64; i++) {
        disk_read(&slot, sizeof slot, ROOT_AT + 64 * i);
        if (strncmp(slot.name, path + 1, strlen(path + 1)) == 0) // want partial-name
            return describe(slot, st);
    }
    return -ENOENT;
}
