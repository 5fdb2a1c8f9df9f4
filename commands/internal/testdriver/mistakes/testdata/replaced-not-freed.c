// only rename-over-file
#include "fixture.h"

RENAME
{
    struct slot slot, replaced;
    off_t from = find(path, &slot), to = find(target, &replaced);
    strcpy(slot.name, target + 1);
    disk_write(&unused, sizeof unused, from);
    disk_write(&slot, sizeof slot, to); // want replaced-not-freed
    return 0;
}
