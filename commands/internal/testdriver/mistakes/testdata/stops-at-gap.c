// only readdir-gaps
#include "fixture.h"

READDIR
{
    struct slot slot;
    for (int i = 0; i < 64 && !path[1]; i++) {
        disk_read(&slot, sizeof slot, ROOT_AT + 64 * i);
        if (!slot.name[0]) break; // want stops-at-gap
        fill(buf, slot.name, NULL, 0);
    }
    return path[1] ? -ENOSYS : 0;
}
