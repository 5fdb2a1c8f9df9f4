// only getattr-last-directory
#include "fixture.h"

GETATTR
{
    struct slot slots[64];
    disk_read(slots, sizeof slots, ROOT_AT);
    for (int i = 0; i < 64; i++) {
        if (strcmp(slots[i].name, path + 1) == 0) // want lookup-ends-early
            return describe(slots[i], st);
    }
    return -ENOENT;
}
