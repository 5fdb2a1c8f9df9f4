// only write-overwrite
#include "fixture.h"

WRITE
{
    struct slot slot;
    find(path, &slot);
    disk_write(buf, size, DATA_AT + 512 * slot.first);
    return 0; // want wrong-result
}
