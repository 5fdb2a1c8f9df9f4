/*
 * Stands in for libfuse and for the course's diskio.c. It passes requests to the
 * driver and reports what the driver does. It judges nothing.
 *
 * sfsh sets SFSH_TESTING, and the process becomes a server that forks a child for
 * each trial. Without that variable the requests come from the file named in place
 * of the mount point, and no limit applies: that is for a debugger.
 *
 * The parts are compiled as one unit. That is faster, and it keeps their names
 * static, so that none can clash with the driver's.
 */
#define _GNU_SOURCE
#include <dirent.h>
#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>
#include <unwind.h>
#ifdef __linux__
#include <sys/prctl.h>
#include <sys/syscall.h>
#endif

#include "course/diskio.h"
#include "include/fuse.h"

#include "threads.c"  /* two calls at once, and the driver's own threads */
#include "events.c"   /* what is sent to sfsh */
#include "coverage.c" /* which parts of the driver ran */
#include "record.c"   /* the hooks of a rewritten driver */
#include "limits.c"   /* crashes, hangs and exits */
#include "disk.c"     /* diskio.c */
#include "reach.c"    /* files that the sandbox refuses */
#include "confine.c"  /* the limits of changed code */
#include "reuse.c"    /* several trials in one process */
#include "options.c"  /* libfuse's option parser */
#include "calls.c"    /* libfuse's order of callbacks */
#include "requests.c" /* fuse_main, and its loop over sfsh's requests */
#include "server.c"   /* a fork for each trial */
