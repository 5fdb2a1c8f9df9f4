// only unlink-in-last-directory
#include "fixture.h"

/* The second lookup finds the parent, but the mistake is the changed path. */
UNLINK
{
    struct slot slot;
    *strrchr(path, '/') = '\0'; // want changed-path
    if (strlen(path) > 0)
        disk_write(&unused, sizeof unused, find(path, &slot));
    return 0;
}
