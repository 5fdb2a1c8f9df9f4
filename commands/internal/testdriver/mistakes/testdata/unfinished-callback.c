// only create-in-root
#include "fixture.h"

CREATE { add(path + 1, END, 0); return 0; }

FLUSH
{
    return -EIO; // want unfinished-callback
}
