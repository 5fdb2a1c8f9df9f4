// only getattr-root getattr-missing
#include "fixture.h"

/* With -ENOENT as the result the failure is gone, but the root is then missing too. That is no repair. */
GETATTR
{
    st->st_mode = S_IFDIR;
    return 0; // want unknown
}
