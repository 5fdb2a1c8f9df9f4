// only unlink-in-last-directory
#include "fixture.h"

UNLINK
{
    struct slot slot;
    off_t at = find("/d", &slot); // want parent-removed
    disk_write(&unused, sizeof unused, at);
    return 0;
}
