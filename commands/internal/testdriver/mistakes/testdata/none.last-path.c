// only getattr-file getattr-nested
#include "fixture.h"

/* It holds more memory after some calls, but gives that back in the next. */
GETATTR
{
    static char *last_path;
    free(last_path);
    last_path = strdup(path);
    return plain_getattr(path, st);
}
