// only read-small read-exact-size
#include "fixture.h"

READ
{
    struct slot slot;
    find(path, &slot);
    size = size < slot.size ? size : slot.size;
    disk_read(buf, size, DATA_AT + 512 * (slot.first - 1)); // want other-edition
    return size;
}
