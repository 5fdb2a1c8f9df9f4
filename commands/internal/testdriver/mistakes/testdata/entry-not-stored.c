// only mkdir-in-root
#include "fixture.h"

MKDIR
{
    link_to(50, 51);
    link_to(51, END); // want entry-not-stored
    return 0;
}
