// only create-in-root
#include "fixture.h"

CREATE
{
    add(path, END, 0); // want name-slash
    return 0;
}
