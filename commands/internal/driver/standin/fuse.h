/* Stands in for libfuse 2.9's header, as far as a driver for SFS uses it. */
#ifndef SFSH_FUSE_H
#define SFSH_FUSE_H

#include <fcntl.h>
#include <stdint.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/types.h>
#include <sys/uio.h>
#include <time.h>
#include <utime.h>

#define FUSE_MAJOR_VERSION 2
#define FUSE_MINOR_VERSION 9
#define FUSE_VERSION 29

struct fuse_args { int argc; char **argv; int allocated; };
struct fuse_opt { const char *templ; unsigned long offset; int value; };
typedef int (*fuse_opt_proc_t)(void *, const char *, int, struct fuse_args *);
#define FUSE_ARGS_INIT(count, words) { count, words, 0 }
#define FUSE_OPT_KEY(text, key) { text, -1U, key }
#define FUSE_OPT_END { NULL, 0, 0 }
int fuse_opt_parse(struct fuse_args *, void *, const struct fuse_opt[], fuse_opt_proc_t);
int fuse_opt_add_arg(struct fuse_args *, const char *);
void fuse_opt_free_args(struct fuse_args *);

struct fuse_file_info {
    int flags, writepage;
    unsigned direct_io : 1, keep_cache : 1, flush : 1, nonseekable : 1;
    uint64_t fh, lock_owner;
};
struct fuse_conn_info {
    unsigned proto_major, proto_minor, async_read, max_write, max_readahead, capable, want;
};
#define FUSE_CAP_ATOMIC_O_TRUNC (1 << 3)
#define FUSE_CAP_BIG_WRITES (1 << 5)
struct fuse_context { struct fuse *fuse; uid_t uid; gid_t gid; pid_t pid; void *private_data; mode_t umask; };
struct fuse_context *fuse_get_context(void);

typedef int (*fuse_fill_dir_t)(void *, const char *, const struct stat *, off_t);

struct fuse_operations {
    /* The callbacks that sfsh tests. */
    int (*getattr)(const char *, struct stat *);
    int (*readdir)(const char *, void *, fuse_fill_dir_t, off_t, struct fuse_file_info *);
    int (*read)(const char *, char *, size_t, off_t, struct fuse_file_info *);
    int (*mkdir)(const char *, mode_t);
    int (*rmdir)(const char *);
    int (*unlink)(const char *);
    int (*create)(const char *, mode_t, struct fuse_file_info *);
    int (*truncate)(const char *, off_t);
    int (*write)(const char *, const char *, size_t, off_t, struct fuse_file_info *);
    int (*rename)(const char *, const char *);

    /* These are called around them, as libfuse does. */
    void *(*init)(struct fuse_conn_info *);
    int (*mknod)(const char *, mode_t, dev_t);
    int (*open)(const char *, struct fuse_file_info *);
    int (*flush)(const char *, struct fuse_file_info *);
    int (*release)(const char *, struct fuse_file_info *);
    int (*opendir)(const char *, struct fuse_file_info *);
    int (*releasedir)(const char *, struct fuse_file_info *);

    /* These only have to compile. */
    void (*destroy)(void *);
    int (*access)(const char *, int);
    int (*bmap)(const char *, size_t, uint64_t *);
    int (*chmod)(const char *, mode_t);
    int (*chown)(const char *, uid_t, gid_t);
    int (*fallocate)(const char *, int, off_t, off_t, struct fuse_file_info *);
    int (*fgetattr)(const char *, struct stat *, struct fuse_file_info *);
    int (*flock)(const char *, struct fuse_file_info *, int);
    int (*fsync)(const char *, int, struct fuse_file_info *);
    int (*fsyncdir)(const char *, int, struct fuse_file_info *);
    int (*ftruncate)(const char *, off_t, struct fuse_file_info *);
    int (*ioctl)(const char *, int, void *, struct fuse_file_info *, unsigned, void *);
    int (*link)(const char *, const char *);
    int (*lock)(const char *, struct fuse_file_info *, int, struct flock *);
    int (*readlink)(const char *, char *, size_t);
    int (*statfs)(const char *, struct statvfs *);
    int (*symlink)(const char *, const char *);
    int (*utime)(const char *, struct utimbuf *);
    int (*utimens)(const char *, const struct timespec[2]);
    int (*getxattr)(const char *, const char *, char *, size_t);
    int (*setxattr)(const char *, const char *, const char *, size_t, int);
    int (*listxattr)(const char *, char *, size_t);
    int (*removexattr)(const char *, const char *);
    unsigned flag_nullpath_ok : 1, flag_nopath : 1, flag_utime_omit_ok : 1;
};

int fuse_main(int, char **, const struct fuse_operations *, void *);

#endif
