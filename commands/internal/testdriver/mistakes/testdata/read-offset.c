// only read-unaligned
#include "fixture.h"

READ
{
    struct slot slot;
    find(path, &slot);
    if (offset > 512 || size > 512)
        return -ENOSYS;
    disk_read(buf, size, DATA_AT + 512 * slot.first); // want read-offset
    return size;
}
