// only getattr-root
#include "fixture.h"

#include <stdio.h>

/* An experiment cannot write a file, so the failure is gone there with any change, and without one. That is no repair. */
GETATTR
{
    FILE *log = fopen("log", "w");
    if (log && fclose(log) == 0) return -EIO; // want unknown
    return plain_getattr(path, st);
}
