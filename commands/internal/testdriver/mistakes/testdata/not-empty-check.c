// only rmdir-not-empty
#include "fixture.h"

RMDIR
{
    struct slot slot;
    off_t at = find(path, &slot);
    disk_write(&unused, sizeof unused, at); // want not-empty-check, listed
    return 0;
}
