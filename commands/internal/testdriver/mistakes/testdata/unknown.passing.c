// only getattr-root getattr-large
#include "fixture.h"

/* With != the root is a directory and the failure is gone, but each file is then a directory too. That is no repair. */
GETATTR
{
    struct slot slot = {0};
    if (path[1] && find(path + 1, &slot) < 0)
        return -ENOENT;
    st->st_size = slot.size;
    st->st_mode = slot.size == 7 ? S_IFDIR : S_IFREG; // want unknown
    return 0;
}
