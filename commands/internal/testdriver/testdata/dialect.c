/* A getattr in the less common parts of C, with a mistake. Each part must still compile and work with hooks around it. */
#define FUSE_USE_VERSION 26
#include <assert.h>
#include <fuse.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>

static int look_up(const char *, struct stat *);
#define CALLBACKS .getattr = look_up
#include "sfs.c" /* for its find() and its main() */

typedef enum { A_FILE, A_DIRECTORY } kind;
typedef struct { unsigned is_found : 1, kind : 2; union { long size; double ratio; }; char tail[]; } answer;
struct pair { long low, high; };

static void say(const char *format, ...)
{
    va_list rest;
    va_start(rest, format);
    vfprintf(stdout, format, rest);
    va_end(rest);
}

static void nothing(void) { return say("%s", ""); }
static struct pair split(register long size) { return (struct pair){.low = size % 512, .high = size / 512}; }
static long join(const struct pair *p, struct pair q) { return p->low + 512 * q.high; }
static inline bool is(kind a, kind b) { return a == b; }

static int look_up(const char *path, struct stat *st)
{
    static const char *const names[] = {"file", "directory"};
    bool (*same)(kind, kind) = is;
    char copy[strlen(path) + 1], slash[] = "/", *name = copy;
    struct slot slot = {.size = 1u << 31};
    answer a = {0};
    strcpy(name++, path);
    assert(copy[0] == *slash);
    if (*name && find(name, &slot) < 0)
        goto missing;
    a.kind = slot.size >> 31, a.is_found |= 1;
    a.is_found ? nothing() : (void)0;
    switch (a.kind) {
    case A_DIRECTORY:
        st->st_mode = S_IFDIR;
        break;
    default:
        do st->st_mode = S_IFREG; while (0);
    }
    for (;;) {
        float half = slot.size / 2.0;
        a.size = join(&(struct pair){split(2 * half).low}, split(slot.size)) ?: 0;
        break;
    }
    say("%s\n", names[(*same)(a.kind, A_DIRECTORY)]);
    st->st_size = a.size + ({ int spare = 4; spare; }) * 3;
    return 0;
missing:
    return -ENOENT;
}
