// only getattr-file
#include "fixture.h"

GETATTR
{
    int result = plain_getattr(path, st);
    st->st_size = st->st_size / 4 * 3 + st->st_size % 4; // want off-by-one
    return result;
}
