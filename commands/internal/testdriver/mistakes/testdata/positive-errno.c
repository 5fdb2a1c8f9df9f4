// only rmdir-not-empty
#include "fixture.h"

RMDIR
{
    return ENOTEMPTY; // want positive-errno
}
