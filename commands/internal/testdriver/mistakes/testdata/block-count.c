// only truncate-grow-to-512
#include "fixture.h"

#define BLK 512

TRUNCATE
{
    struct slot slot;
    off_t at = find(path, &slot), bytes = size;
    int blocks = bytes / BLK + 1; // want block-count
    disk_write(zeros, size - slot.size, DATA_AT + 512 * slot.first + slot.size);
    for (int n = 1; n < blocks; n++) {
        link_to(50, END);
        link_to(slot.first, 50);
    }
    slot.size = size;
    disk_write(&slot, sizeof slot, at);
    return 0;
}
