// only write-append-at-512
#include "fixture.h"

WRITE
{
    struct slot slot;
    find(path, &slot);
    uint16_t block = next_of(slot.first);
    disk_write(buf, size, DATA_AT + 512 * block); // want marker-as-block
    return size;
}
