// only create-full-root
#include "fixture.h"

CREATE
{
    struct slot slots[64], slot = {"new", END, 0};
    int chosen = 0;
    disk_read(slots, sizeof slots, ROOT_AT);
    for (int i = 0; i < 64; i++) {
        if (slots[i].name[0] == '\0') {
            chosen = i;
            break;
        }
    }
    off_t at = ROOT_AT + 64 * chosen; // want full-directory, listed
    disk_write(&slot, sizeof slot, at);
    return 0;
}
