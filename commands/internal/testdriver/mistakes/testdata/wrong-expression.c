// only getattr-root
#include "fixture.h"

GETATTR
{
    st->st_mode = strcmp(path, "/") != 0 ? S_IFDIR : S_IFREG; // want wrong-expression
    return 0;
}
