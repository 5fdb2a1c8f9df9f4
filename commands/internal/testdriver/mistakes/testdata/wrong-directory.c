// only readdir-nested
#include "fixture.h"

READDIR
{
    struct slot slots[16];
    off_t at = ROOT_AT; // want wrong-directory, listed
    disk_read(slots, sizeof slots, at);
    for (int i = 0; i < 16 && slots[i].name[0]; i++)
        fill(buf, slots[i].name, NULL, 0);
    return 0;
}
