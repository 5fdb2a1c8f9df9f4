/* As much of the format as the drivers in this folder need. */
#include <stdint.h>

#define SFS_BLOCKIDX_EMPTY 0xffff
#define SFS_BLOCKIDX_END 0xfffe

enum { ROOT_AT = 16, ROOT_SLOTS = 64 };

struct slot {
    char name[58];
    uint16_t first;
    uint32_t size;
};
