#include <stdio.h>

static inline void greet(const char *name)
{
    printf("Hello, %s!\n", name);
}
