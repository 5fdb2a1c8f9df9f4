// only mkdir-in-root
#include "fixture.h"

MKDIR
{
    link_to(50, 51);
    link_to(51, END);
    for (int i = 0; i < 16; i++)
        disk_write(&unused, sizeof unused, DATA_AT + 512 * 50 + 64 * i);
    add(path + 1, 50, IS_DIR | 1024); // want directory-size
    return 0;
}
