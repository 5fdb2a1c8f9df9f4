// only write-empty-file
#include "fixture.h"

WRITE
{
    struct slot slot;
    off_t at = find(path, &slot);
    link_to(2000, END); // want growth-not-written
    slot.first = 2000;
    slot.size = size;
    disk_write(&slot, sizeof slot, at);
    return size;
}
