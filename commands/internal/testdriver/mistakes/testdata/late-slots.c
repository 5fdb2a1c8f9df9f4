// only readdir-many-long-names
#include "fixture.h"

READDIR
{
    int count = 16; // want late-slots, listed
    struct slot slots[64] = {0};
    disk_read(slots, count * sizeof(struct slot), ROOT_AT);
    for (int i = 0; i < 64; i++) {
        if (slots[i].name[0])
            fill(buf, slots[i].name, NULL, 0);
    }
    return 0;
}
