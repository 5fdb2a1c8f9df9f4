// only create-57-bytes
#include "fixture.h"

CREATE
{
    if (strlen(path + 1) >= 57) // want name-length
        return -ENAMETOOLONG;
    add(path + 1, END, 0);
    return 0;
}
