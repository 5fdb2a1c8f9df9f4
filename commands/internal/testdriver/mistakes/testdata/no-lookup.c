// only getattr-file
#include "fixture.h"

GETATTR
{
    return -ENOENT; // want no-lookup
}
