// only readdir-empty-root
#include "fixture.h"

READDIR
{
    struct slot slot;
    disk_read(&slot, sizeof slot, ROOT_AT);
    fill(buf, slot.name, NULL, 0); // want unused-slots-listed
    return 0;
}
