// only readdir-empty
#include "fixture.h"

READDIR
{
    struct slot dir, slots[64];
    size_t size = sizeof slots; // want too-many-slots-read, listed
    find(path, &dir);
    disk_read(slots, size, DATA_AT + 512 * dir.first);
    return 0;
}
