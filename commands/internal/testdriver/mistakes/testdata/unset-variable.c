// only readdir-empty-root
#include "fixture.h"

READDIR
{
    int result; // want unset-variable, listed
    if (offset > 0)
        result = 0;
    return result;
}
