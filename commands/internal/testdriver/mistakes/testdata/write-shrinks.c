// only write-part
#include "fixture.h"

WRITE
{
    struct slot slot;
    off_t at = find(path, &slot);
    disk_write(buf, size, DATA_AT + 512 * slot.first + offset);
    slot.size = offset + size; // want write-shrinks
    disk_write(&slot, sizeof slot, at);
    return size;
}
