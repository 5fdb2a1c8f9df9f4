// only rename-file
#include "fixture.h"

RENAME
{
    struct slot old;
    struct slot moved; // want unset-variable, listed
    off_t at = find(path, &old);
    strcpy(moved.name, target + 1);
    moved.size = old.size;
    disk_write(&moved, sizeof moved, at);
    return 0;
}
