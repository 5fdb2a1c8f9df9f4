// only getattr-file
#include "fixture.h"

GETATTR
{
    int result = plain_getattr(path, st);
    memset(st, 0, sizeof *st); // want harmful-statement
    return result;
}
