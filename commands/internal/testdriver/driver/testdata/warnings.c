/* One case a line. The course's gcc warns on exactly the lines that end in "warns". */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#define TWICE 1

#warning unfinished // warns
/* a /* b */ // warns
#define TWICE 2 // warns
int distinct(int *a, char *b) { return a == b; } // warns
void dangling(int a, int b) { if (a) if (b) puts("a"); else puts("b"); } // warns
int by_zero(int a) { return a / 0; } // warns
void empty(int a) { if (a); } // warns
void format(off_t a) { printf("%d", a); } // warns
void extra(int a) { printf("a", a); } // warns
void few(void) { printf("%d"); } // warns
int implicit(void) { return undeclared(); } // warns
no_type(void) { return 0; } // warns
int (*callback)(char *) = by_zero; // warns
int *incompatible(char *a) { return a; } // warns
char *discards(const char *a) { return a; } // warns
int converts(char *a) { return a; } // warns
int logical(int a, int b, int c) { return a && b || c; } // warns
struct { int a, b; } missing = {1}; // warns
int assigns(int a, int b) { if (a = b) return a; return 0; } // warns
int with_integer(char *a) { return a == 1; } // warns
unsigned char *sign(char *a) { return a; } // warns
int to_integer(char *a) { return (int)a; } // warns
void returns_value(void) { return -1; } // warns
int returns_nothing(void) { return; } // warns
int falls_off(int a) { if (a) return 1; } // warns
char *local(void) { char a[1]; return a; } // warns
char overflows(void) { return 1u << 31; } // warns
int shifts(int a) { return a << 40; } // warns
int compares(int a, size_t b) { return a < b; } // warns
int size_of(char a[8]) { return sizeof a; } // warns
void clears(struct stat *a) { memset(a, 0, sizeof a); } // warns
int unset(void) { int a; return a; } // warns
void comparison(int a) { a == 1; } // warns
static const int constant = 1; // warns
static void idle(void) {} // warns
void label(void) { out: return; } // warns
void parameter(int a) {} // warns
void value(int a) { a + 1; } // warns
void variable(void) { int a; } // warns
void misleads(int a)
{
    if (a) // warns, and clang does two lines further down
        puts("a");
        puts("b");
}

/* Only clang, a newer gcc or the headers of macOS warn about these. */
static inline int unused_inline(void) { return 0; }
char narrows(void) { return 200; }
void counts(void) { int a = 0; a++; }
int assigns_itself(int a) { a = a; return a; }
const char *adds(int a) { return "text" + a; }
char magic[4] = "SFS!";
void *transposed(size_t count) { return calloc(sizeof(int), count); }
int power(void) { return 2 ^ 8; }
void prints(char *to, off_t a, uint64_t b) { sprintf(to, "%ld %lu %lx %zd %lu %lu", a, a, a, a, b, a + sizeof b); }
void prints_stat(struct stat *st) { printf("%lu %ld %ld", st->st_nlink, st->st_blksize, st->st_mtim.tv_sec); }
