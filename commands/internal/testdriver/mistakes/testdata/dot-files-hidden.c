// only readdir-odd-names
#include "fixture.h"

READDIR
{
    struct slot slot;
    for (int i = 0; i < 64; i++) {
        disk_read(&slot, sizeof slot, ROOT_AT + 64 * i);
        if (slot.name[0] == '.') // want dot-files-hidden
            continue;
        if (slot.name[0])
            fill(buf, slot.name, NULL, 0);
    }
    return 0;
}
