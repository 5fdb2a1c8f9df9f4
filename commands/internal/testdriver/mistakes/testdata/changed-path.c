// only getattr-nested
#include "fixture.h"

static void cut(char *path)
{
    *strrchr(path, '/') = '\0'; // want changed-path
}

GETATTR
{
    int result = plain_getattr(path, st);
    cut((char *)path);
    return result;
}
