// only unlink-small
#include "fixture.h"

UNLINK
{
    struct slot slot;
    disk_write(&unused, sizeof unused, find(path, &slot));
    link_to(slot.first, 0); // want wrong-free-marker
    return 0;
}
