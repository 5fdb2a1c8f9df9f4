// only readdir-root
#include "fixture.h"

READDIR
{
    fill(fi, "keep", NULL, 0); // want filler-buffer
    return 0;
}
