// only create-in-root
#include "fixture.h"

CREATE
{
    struct slot old;
    struct slot slot; // want unset-bytes, listed
    strcpy(slot.name, path + 1);
    slot.first = END;
    slot.size = 0;
    disk_write(&slot, sizeof slot, find("/", &old));
    return 0;
}
