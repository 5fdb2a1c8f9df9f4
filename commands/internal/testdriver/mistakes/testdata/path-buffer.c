// only getattr-long-path
#include "fixture.h"

GETATTR
{
    char copy[100]; // want path-buffer
    strcpy(copy, path);
    return plain_getattr(copy, st);
}
