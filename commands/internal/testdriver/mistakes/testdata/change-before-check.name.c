// only mkdir-58-bytes
#include "fixture.h"

MKDIR
{
    link_to(50, END); // want change-before-check
    return strlen(path) > 58 ? -ENAMETOOLONG : -ENOSYS;
}
