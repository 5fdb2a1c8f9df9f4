// only readdir-root
#include "fixture.h"

READDIR
{
    fill(buf, "keep", NULL, 1); // want endless-listing
    return 0;
}
