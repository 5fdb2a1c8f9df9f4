/* As much of the format as the fixtures need. */
#include <stdint.h>

#define SFS_BLOCKIDX_EMPTY 0xffff
#define EMPTY SFS_BLOCKIDX_EMPTY
#define END 0xfffe
#define IS_DIR (1u << 31)

enum { ROOT_AT = 16, TABLE_AT = 4112, DATA_AT = 36880 };

struct slot {
    char name[58];
    uint16_t first;
    uint32_t size;
};
