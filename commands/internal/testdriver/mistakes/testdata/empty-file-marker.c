// only create-in-root
#include "fixture.h"

CREATE
{
    add(path + 1, EMPTY, 0); // want empty-file-marker
    return 0;
}
