// only rmdir-not-empty
#include "fixture.h"

static int check(void)
{
    int result = -ENOBUFS; // want wrong-errno
    return result;
}

RMDIR
{
    int result = check();
    return result;
}
