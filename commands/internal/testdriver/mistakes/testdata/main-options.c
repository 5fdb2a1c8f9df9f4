// only main-help
#define OWN_MAIN
#include "fixture.h"

int main(int argc, char **argv) // want main-options
{
    struct fuse_operations operations = {.getattr = plain_getattr};
    disk_open_image("disk.img");
    return fuse_main(argc, argv, &operations, NULL);
}
