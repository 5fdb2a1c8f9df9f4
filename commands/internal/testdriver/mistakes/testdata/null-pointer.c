// only getattr-root
#include "fixture.h"

GETATTR
{
    char *name = strtok(strdup(path), "/");
    st->st_mode = strlen(name) ? S_IFREG : S_IFDIR; // want null-pointer
    return 0;
}
