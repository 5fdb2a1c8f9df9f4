// only getattr-root getattr-missing getattr-file getattr-nested getattr-large getattr-after-gap getattr-deep
#include "fixture.h"

/* It fails only in a process that has had another trial, which no mount has. */
GETATTR
{
    if (strcmp(path, "/") == 0)
        setenv("SEEN_THE_ROOT", "yes", 1);
    else if (getenv("SEEN_THE_ROOT"))
        return -EIO;
    return plain_getattr(path, st);
}
