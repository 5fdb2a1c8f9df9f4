// only getattr-missing getattr-large
#include "fixture.h"

/* With == the file is found and the failure is gone, but a missing name is then found too. That is no repair. */
GETATTR
{
    struct slot slot = {0};
    if (path[1] && find(path, &slot) != 77) return -ENOENT; // want unknown, listed
    st->st_size = slot.size;
    st->st_mode = path[1] ? S_IFREG : S_IFDIR;
    return 0;
}
