// only getattr-root
#include "fixture.h"

GETATTR
{
    static char *once;
    if (!once)
        once = malloc(100);
    char *copy = strdup(path); // want memory-leak
    char *freed = strdup(path);
    free(freed);
    return plain_getattr(copy, st);
}
