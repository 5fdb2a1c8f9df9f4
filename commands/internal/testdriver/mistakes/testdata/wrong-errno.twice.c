// only rmdir-not-empty mkdir-full-root
#include "fixture.h"

static int check(const char *path)
{
    return (void)path, -EPERM; // want wrong-errno
}

RMDIR
{
    return check(path);
}

MKDIR
{
    return -EPERM; // want wrong-errno
}
