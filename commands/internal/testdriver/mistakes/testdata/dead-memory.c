// only getattr-root
#include "fixture.h"

GETATTR
{
    char *copy = strdup(path);
    free(copy); // want dead-memory
    return plain_getattr(copy, st);
}
