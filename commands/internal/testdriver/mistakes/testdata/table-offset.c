// only read-blocks
#include "fixture.h"

READ
{
    struct slot slot;
    find(path, &slot);
    for (unsigned done = 0; done < slot.size; done += 512) {
        disk_read(buf + done, 512, DATA_AT + 512 * slot.first);
        disk_read(&slot.first, 2, TABLE_AT + slot.first); // want table-offset
    }
    return slot.size;
}
