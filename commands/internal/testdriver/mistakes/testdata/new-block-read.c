// only write-empty-file
#include "fixture.h"

WRITE
{
    char block[512];
    disk_read(block, sizeof block, DATA_AT + 512 * 2000); // want new-block-read
    return -ENOSYS;
}
