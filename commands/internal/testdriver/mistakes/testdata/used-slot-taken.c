// only create-in-gap
#include "fixture.h"

CREATE
{
    struct slot slot = {"new", END, 0}, old;
    int i = 0;
    for (; i < 64; i++) { // want used-slot-taken, listed
        disk_read(&old, sizeof old, ROOT_AT + 64 * i);
        if (old.size < 1000)
            break;
    }
    disk_write(&slot, sizeof slot, ROOT_AT + 64 * i);
    return 0;
}
