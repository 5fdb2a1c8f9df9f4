// only read-pages
#include "fixture.h"

READ
{
    struct slot slot;
    find(path, &slot);
    while (slot.first != END) {
        disk_read(buf, 512, DATA_AT + 512 * slot.first); // want buffer-not-advanced
        slot.first = next_of(slot.first);
    }
    return slot.size;
}
