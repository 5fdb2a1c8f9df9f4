// only truncate-shrink-in-block
#include "fixture.h"

TRUNCATE
{
    struct slot slot;
    find(path, &slot);
    slot.size = size; // want size-not-stored
    return 0;
}
