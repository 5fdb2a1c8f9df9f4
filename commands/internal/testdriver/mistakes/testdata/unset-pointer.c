// only getattr-root
#include "fixture.h"

GETATTR
{
    struct stat *result; // want unset-pointer
    result->st_mode = S_IFDIR;
    return 0;
}
