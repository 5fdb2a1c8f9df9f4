// only getattr-root
#include "fixture.h"

GETATTR
{
    char *copy = malloc(strlen(path)); // want buffer-overrun
    strcpy(copy, path);
    return plain_getattr(copy, st);
}
