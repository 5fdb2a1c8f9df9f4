// only getattr-root
#include "fixture.h"

#include <unistd.h>

GETATTR
{
    open("/dev/null", O_RDONLY); // want descriptor-leak
    close(open("/dev/zero", O_RDONLY));
    return plain_getattr(path, st);
}
