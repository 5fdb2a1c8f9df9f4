// only unlink-small
#include "fixture.h"

UNLINK
{
    struct slot slot;
    off_t at = find(path, &slot);
    disk_write(&unused, sizeof unused, at); // want blocks-not-freed
    return 0;
}
