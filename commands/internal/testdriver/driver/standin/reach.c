/* A confined driver can fail only because it cannot open its log. The linker sends its calls here, so that sfsh can say so. */
#if defined CONFINED && defined __GLIBC__

static void note_denial(int failed, const char *path)
{
    if (failed && errno == EACCES && path) {
        send_text(DENIED, NULL, path);
        flush_events();
        errno = EACCES;
    }
}

FILE *__real_fopen64(const char *, const char *), *__real_freopen64(const char *, const char *, FILE *);
int __real_open64(const char *, int, ...);

FILE *__wrap_fopen64(const char *path, const char *mode)
{
    FILE *file = __real_fopen64(path, mode);
    note_denial(!file, path);
    return file;
}

FILE *__wrap_freopen64(const char *path, const char *mode, FILE *old)
{
    FILE *file = __real_freopen64(path, mode, old);
    note_denial(!file, path);
    return file;
}

int __wrap_open64(const char *path, int flags, ...)
{
    va_list rest;
    va_start(rest, flags);
    int file = __real_open64(path, flags, flags & O_CREAT ? va_arg(rest, int) : 0);
    va_end(rest);
    note_denial(file < 0, path);
    return file;
}

int __wrap_creat64(const char *path, mode_t mode) { return __wrap_open64(path, O_WRONLY | O_CREAT | O_TRUNC, mode); }
#endif
