// only getattr-long-path
#include "fixture.h"

GETATTR
{
    char copy[100];
    strcpy(copy, path); // want path-buffer
    return plain_getattr(copy, st);
}
