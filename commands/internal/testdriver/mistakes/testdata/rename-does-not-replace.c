// only rename-over-file
#include "fixture.h"

RENAME
{
    struct slot slot;
    return find(target, &slot) ? -EEXIST : -ENOSYS; // want rename-does-not-replace
}
