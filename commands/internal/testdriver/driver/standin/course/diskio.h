/* Used where the driver's folder lacks the course's own diskio.h. */
#ifndef DISKIO_H
#define DISKIO_H

#include <sys/types.h>

void disk_open_image(const char *);
void disk_verify_magic(void);
void disk_read(void *, size_t, off_t);
void disk_write(const void *, size_t, off_t);

#endif
