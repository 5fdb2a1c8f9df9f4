// only rmdir-not-empty mkdir-full-root
#include "fixture.h"

RMDIR
{
    return -EPERM; // want wrong-errno
}

MKDIR
{
    return -EPERM; // want wrong-errno
}
