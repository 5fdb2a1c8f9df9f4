// only unlink-in-last-directory truncate-nested
#include "fixture.h"

/* One wrong line in a helper fails two callbacks in different ways, and is one finding. */
static void locate(const char *path, struct slot *slot, off_t *at)
{
    off_t index = (find(path, slot) - DATA_AT) % 1024 / 64;
    *at = ROOT_AT + 64 * index; // want wrong-expression
}

UNLINK
{
    struct slot slot;
    off_t at;
    locate(path, &slot, &at);
    disk_write(&unused, sizeof unused, at);
    return 0;
}

TRUNCATE
{
    struct slot slot;
    off_t at;
    locate(path, &slot, &at);
    slot.size = size;
    disk_write(&slot, sizeof slot, at);
    return 0;
}
