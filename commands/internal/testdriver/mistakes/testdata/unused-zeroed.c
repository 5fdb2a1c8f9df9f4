// only unlink-empty
#include "fixture.h"

UNLINK
{
    struct slot slot;
    off_t at = find(path, &slot);
    memset(&slot, 0, sizeof slot); // want unused-zeroed
    disk_write(&slot, sizeof slot, at);
    return 0;
}
