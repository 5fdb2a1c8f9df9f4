// only truncate-grow-in-block
#include "fixture.h"

TRUNCATE
{
    struct slot slot;
    off_t at = find(path, &slot);
    slot.size = size;
    disk_write(&slot, sizeof slot, at); // want growth-not-zeroed
    return 0;
}
