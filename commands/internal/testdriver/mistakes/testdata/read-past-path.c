// only readdir-empty-root
#include "fixture.h"

READDIR
{
    return path[2] == 'x'; // want read-past-path
}
