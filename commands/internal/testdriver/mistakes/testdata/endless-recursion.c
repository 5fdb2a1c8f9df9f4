// only getattr-missing
#include "fixture.h"

GETATTR
{
    return on_getattr(path, st); // want endless-recursion
}
