// only read-small
#include "fixture.h"

READ
{
    return -EIO; // want unknown
}
