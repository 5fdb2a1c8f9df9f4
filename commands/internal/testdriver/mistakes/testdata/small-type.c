// only getattr-large
#include "fixture.h"

GETATTR
{
    int result = plain_getattr(path, st);
    uint16_t size = st->st_size; // want small-type
    st->st_size = size;
    return result;
}
