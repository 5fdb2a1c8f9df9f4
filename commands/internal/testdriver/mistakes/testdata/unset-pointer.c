// only getattr-root
#include "fixture.h"

GETATTR
{
    struct stat *result; // want unset-pointer, listed
    result->st_mode = S_IFDIR;
    return 0;
}
