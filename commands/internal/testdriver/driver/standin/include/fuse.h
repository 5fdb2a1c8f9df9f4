/* Stands in for libfuse 2.9's headers, as far as a driver that calls fuse_main can use them. */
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

#define FUSE_MAKE_VERSION(major, minor) (10 * (major) + (minor))
#define FUSE_MAJOR_VERSION 2
#define FUSE_MINOR_VERSION 9
#define FUSE_VERSION 29

/* Options. */
struct fuse_args { int argc; char **argv; int allocated; };
struct fuse_opt { const char *templ; unsigned long offset; int value; };
typedef int (*fuse_opt_proc_t)(void *, const char *, int, struct fuse_args *);
#define FUSE_ARGS_INIT(count, words) { count, words, 0 }
#define FUSE_OPT_KEY(text, key) { text, -1U, key }
#define FUSE_OPT_END { NULL, 0, 0 }
enum { FUSE_OPT_KEY_DISCARD = -4, FUSE_OPT_KEY_KEEP, FUSE_OPT_KEY_NONOPT, FUSE_OPT_KEY_OPT };
int fuse_opt_parse(struct fuse_args *, void *, const struct fuse_opt[], fuse_opt_proc_t);
int fuse_opt_match(const struct fuse_opt[], const char *);
int fuse_opt_add_arg(struct fuse_args *, const char *);
int fuse_opt_insert_arg(struct fuse_args *, int, const char *);
int fuse_opt_add_opt(char **, const char *);
int fuse_opt_add_opt_escaped(char **, const char *);
void fuse_opt_free_args(struct fuse_args *);

/* The connection. */
struct fuse_conn_info {
    unsigned proto_major, proto_minor, async_read, max_write, max_readahead, capable, want, max_background, congestion_threshold, reserved[23];
};
#define FUSE_CAP_ASYNC_READ 0x1
#define FUSE_CAP_POSIX_LOCKS 0x2
#define FUSE_CAP_ATOMIC_O_TRUNC 0x8
#define FUSE_CAP_EXPORT_SUPPORT 0x10
#define FUSE_CAP_BIG_WRITES 0x20
#define FUSE_CAP_DONT_MASK 0x40
#define FUSE_CAP_SPLICE_WRITE 0x80
#define FUSE_CAP_SPLICE_MOVE 0x100
#define FUSE_CAP_SPLICE_READ 0x200
#define FUSE_CAP_FLOCK_LOCKS 0x400
#define FUSE_CAP_IOCTL_DIR 0x800
#define FUSE_IOCTL_COMPAT 0x1
#define FUSE_IOCTL_UNRESTRICTED 0x2
#define FUSE_IOCTL_RETRY 0x4
#define FUSE_IOCTL_DIR 0x10
#define FUSE_IOCTL_MAX_IOV 256
struct fuse_context { struct fuse *fuse; uid_t uid; gid_t gid; pid_t pid; void *private_data; mode_t umask; };
struct fuse_context *fuse_get_context(void);
int fuse_getgroups(int, gid_t[]);
int fuse_interrupted(void);
int fuse_daemonize(int);
int fuse_version(void);
void fuse_exit(struct fuse *);

/* Buffers, for read_buf and write_buf. */
enum fuse_buf_flags { FUSE_BUF_IS_FD = 2, FUSE_BUF_FD_SEEK = 4, FUSE_BUF_FD_RETRY = 8 };
enum fuse_buf_copy_flags { FUSE_BUF_NO_SPLICE = 2, FUSE_BUF_FORCE_SPLICE = 4, FUSE_BUF_SPLICE_MOVE = 8, FUSE_BUF_SPLICE_NONBLOCK = 16 };
struct fuse_buf { size_t size; enum fuse_buf_flags flags; void *mem; int fd; off_t pos; };
struct fuse_bufvec { size_t count, idx, off; struct fuse_buf buf[1]; };
#define FUSE_BUFVEC_INIT(bytes) ((struct fuse_bufvec){.count = 1, .buf = {{.size = (bytes), .fd = -1}}})
size_t fuse_buf_size(const struct fuse_bufvec *);
ssize_t fuse_buf_copy(struct fuse_bufvec *, struct fuse_bufvec *, enum fuse_buf_copy_flags);

struct fuse_file_info {
    int flags;
    unsigned long fh_old;
    int writepage;
    unsigned direct_io : 1, keep_cache : 1, flush : 1, nonseekable : 1, flock_release : 1, padding : 27;
    uint64_t fh, lock_owner;
};
struct fuse_pollhandle;
typedef struct fuse_dirhandle *fuse_dirh_t;
typedef int (*fuse_dirfil_t)(fuse_dirh_t, const char *, int, ino_t);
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
    int (*fgetattr)(const char *, struct stat *, struct fuse_file_info *);
    int (*ftruncate)(const char *, off_t, struct fuse_file_info *);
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
    int (*flock)(const char *, struct fuse_file_info *, int);
    int (*fsync)(const char *, int, struct fuse_file_info *);
    int (*fsyncdir)(const char *, int, struct fuse_file_info *);
    int (*getdir)(const char *, fuse_dirh_t, fuse_dirfil_t);
    int (*ioctl)(const char *, int, void *, struct fuse_file_info *, unsigned, void *);
    int (*link)(const char *, const char *);
    int (*lock)(const char *, struct fuse_file_info *, int, struct flock *);
    int (*poll)(const char *, struct fuse_file_info *, struct fuse_pollhandle *, unsigned *);
    int (*read_buf)(const char *, struct fuse_bufvec **, size_t, off_t, struct fuse_file_info *);
    int (*write_buf)(const char *, struct fuse_bufvec *, off_t, struct fuse_file_info *);
    int (*readlink)(const char *, char *, size_t);
    int (*statfs)(const char *, struct statvfs *);
    int (*symlink)(const char *, const char *);
    int (*utime)(const char *, struct utimbuf *);
    int (*utimens)(const char *, const struct timespec[2]);
    int (*getxattr)(const char *, const char *, char *, size_t);
    int (*setxattr)(const char *, const char *, const char *, size_t, int);
    int (*listxattr)(const char *, char *, size_t);
    int (*removexattr)(const char *, const char *);
    unsigned flag_nullpath_ok : 1, flag_nopath : 1, flag_utime_omit_ok : 1, flag_reserved : 29;
};

int fuse_main_real(int, char **, const struct fuse_operations *, size_t, void *);
#define fuse_main(argc, argv, operations, data) fuse_main_real(argc, argv, operations, sizeof *(operations), data)

#endif
