// only read-part
#include "fixture.h"

READ
{
    struct slot slot;
    find(path, &slot);
    for (int n = 0; slot.first != END; n++) { // want read-size, listed
        disk_read(buf + 512 * n, 512, DATA_AT + 512 * slot.first);
        slot.first = next_of(slot.first);
    }
    return size;
}
