// only mkdir-in-root
#include "fixture.h"

MKDIR
{
    struct slot dot = {".", END, 0}; // want name-dots
    link_to(50, 51);
    link_to(51, END);
    for (int i = 1; i < 16; i++)
        disk_write(&unused, sizeof unused, DATA_AT + 512 * 50 + 64 * i);
    disk_write(&dot, sizeof dot, DATA_AT + 512 * 50);
    add(path + 1, 50, IS_DIR);
    return 0;
}
