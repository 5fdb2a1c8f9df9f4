// only truncate-grow-in-block
#include "fixture.h"

TRUNCATE
{
    struct slot slot;
    off_t at = find(path, &slot);
    slot.size = size; // want growth-not-zeroed
    disk_write(&slot, sizeof slot, at);
    return 0;
}
