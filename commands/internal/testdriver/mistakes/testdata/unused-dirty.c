// only unlink-empty
#include "fixture.h"

UNLINK
{
    struct slot slot;
    off_t at = find(path, &slot);
    slot.name[0] = '\0';
    disk_write(&slot, sizeof slot, at); // want unused-dirty
    return 0;
}
