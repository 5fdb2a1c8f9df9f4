// only getattr-nested
#include "fixture.h"

#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

GETATTR
{
    pthread_mutex_lock(&lock);
    int result = plain_getattr(path, st);
    if (result != 0)
        return result; // want lock-not-released
    pthread_mutex_unlock(&lock);
    return 0;
}
