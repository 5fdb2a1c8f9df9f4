/* A driver whose callbacks, apart from getattr, all misbehave in the way that $WILD names. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "diskio.h"

static int is(const char *way) { return strcmp(getenv("WILD"), way) == 0; }

static int wild(void)
{
    static volatile int zero;
    char small[4];
    puts("going wild");
    if (is("crash")) return *(int *)(long)zero;
    if (is("overrun")) disk_read(small, 64, 0);
    if (is("exit")) exit(0);
    if (is("far")) disk_read(small, 1, 1 << 30);
    while (is("loop")) disk_read(small, 1, 0);
    while (is("sleep")) sleep(1000);
    while (is("print")) printf("%4000d\n", 0);
    for (int n = 0; is("write"); n++) disk_write(&n, sizeof n, 1 << 20);
    if (is("fork") && fork() == 0) execlp("sleep", "sleep", getenv("NAP"), (char *)NULL);
    if (is("fork")) execlp("sleep", "sleep", getenv("NAP"), (char *)NULL);
    if (is("daemon") && fork() == 0 && daemon(1, 1) == 0) execlp("sleep", "sleep", getenv("NAP"), (char *)NULL);
    if (is("daemon")) usleep(200000);
    return 0;
}

#define WILD (void *)wild
#define CALLBACKS .readdir = WILD, .read = WILD, .mkdir = WILD, .rmdir = WILD, .unlink = WILD, .create = WILD, .truncate = WILD, .write = WILD, .rename = WILD
#include "sfs.c" /* for its getattr and its main() */
