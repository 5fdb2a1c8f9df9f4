// only unlink-small
#include "fixture.h"

UNLINK
{
    struct slot slot;
    for (int round = 0; round < 2; round++) {
        while (find(path, &slot)) { // want endless-loop
            for (int i = 0; i < 3; i++)
                slot.size = i;
        }
    }
    return 0;
}
