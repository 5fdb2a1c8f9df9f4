// only read-blocks-scattered
#include "fixture.h"

READ
{
    struct slot slot;
    find(path, &slot);
    disk_read(buf, slot.size, DATA_AT + 512 * slot.first); // want chain-not-followed
    return slot.size;
}
