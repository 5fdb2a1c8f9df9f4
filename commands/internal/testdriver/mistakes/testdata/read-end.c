// only read-small
#include "fixture.h"

READ
{
    struct slot slot;
    size_t count = size; // want read-end, listed
    find(path, &slot);
    disk_read(buf, 512, DATA_AT + 512 * slot.first);
    return count;
}
