static int read_line(char *line, size_t size)
{
    if (!fgets(line, size, requests))
        return 0;
    line[strcspn(line, "\n")] = '\0';
    return 1;
}

/* A request is a line "NAME OFFSET SIZE", a line for each of two paths, and the data of a write or an image. */
static int read_request(struct request *r)
{
    char line[64], *numbers;
    if (!read_line(line, sizeof line) || !read_line(r->path, sizeof r->path) || !read_line(r->target, sizeof r->target) || !(numbers = strchr(line, ' ')))
        return 0;
    *numbers++ = '\0';
    strncpy(r->name, line, sizeof r->name - 1);
    r->offset = strtoll(numbers, &numbers, 10);
    r->size = strtoll(numbers, NULL, 10);

    /* The buffer has exactly the size that libfuse gives it, so that the sanitizer sees overruns. */
    int has_data = IS("write") || IS("image");
    size_t length = has_data || IS("read") ? r->size : 0;
    r->data = malloc(length);
    memset(r->data, '?', length);
    return !has_data || fread(r->data, 1, length, requests) == length;
}

/* A debugger stops here. */
__attribute__((noinline)) static void before_last_call(void) { __asm__ volatile(""); }

static void look_for_last_call(void)
{
    if (!testing && ungetc(getc(requests), requests) == EOF)
        before_last_call();
}

/* Returns by how much the lowest free descriptor has risen since the last time. */
static int count_new_descriptors(void)
{
    static int lowest_free;
    int before = lowest_free;
    lowest_free = dup(STDOUT_FILENO);
    close(lowest_free);
    return lowest_free - before;
}

static void answer(const struct request *r)
{
    look_for_last_call();
    size_t buffer_size = IS("read") ? r->size : 0;
    read_buffers[this_thread] = (struct read_buffer){r->data, buffer_size};
    steps = accesses = writes = written = 0;
    outcome = (struct done_event){0};
    callback_frame = __builtin_frame_address(0);
    __atomic_add_fetch(&running_calls, 1, __ATOMIC_SEQ_CST);
    outcome.result = perform(r);
    __atomic_sub_fetch(&running_calls, 1, __ATOMIC_SEQ_CST);
    outcome.accesses = accesses;
    outcome.steps = steps;
    outcome.kept_descriptors = count_new_descriptors();
    outcome.changed_variables = hash_variables() != first_hash;
    if (pair.running)
        end_turns();
    if (!testing)
        printf("%s %s returned %d\n", r->name, r->path, (int)outcome.result);
    fflush(stdout);
    send_coverage();
    send_output();
    send_event(DONE, &outcome, sizeof outcome, NULL, r->data, buffer_size);
    flush_events();
    free(r->data);
}

static void *answer_second(void *request)
{
    begin_turns(1);
    answer(request);
    return NULL;
}

/* Answers the next two requests on two threads. */
static int answer_pair(void)
{
    static struct request first, second;
    pthread_t thread;
    if (!read_request(&first) || !read_request(&second))
        return 0;
    pair.running = 1;
    pair.turn = pair.no_switching = pair.second_may_start = pair.first_answered = pair.ids[1] = 0;
    if (pthread_create(&thread, NULL, answer_second, &second) != 0) { /* the host has no thread to spare */
        pair.running = 0;
        answer(&first);
        answer(&second);
        return 1;
    }
    begin_turns(0);
    answer(&first);
    allow_second_answer();
    pthread_join(thread, NULL);
    pair.running = 0;
    return 1;
}

static int serve(void)
{
    static struct request request, *r = &request;
    if (!read_request(r))
        return 0;
    if (IS("pair"))
        return answer_pair();
    if (IS("trial")) {
        receive_next_trial();
    } else if (IS("image")) { /* another program changes the image */
        replace_disk(r->data, r->size);
        free(r->data);
    } else {
        answer(r);
    }
    return 1;
}

static void send_ready(int argc, char **argv)
{
    char text[4096];
    size_t length = 0;
    for (int i = 0; i < argc || i == 0; i++) {
        const char *word = i > 0 ? argv[i] : image_name ? image_name : "";
        if (word && length + strlen(word) < sizeof text)
            length = stpcpy(text + length, word) + 1 - text;
    }
    send_coverage();
    send_event(READY, NULL, 0, NULL, text, length);
    flush_events();
}

int fuse_main_real(int argc, char **argv, const struct fuse_operations *given, size_t size, void *user_data)
{
    const char *mount_point = "";
    for (int i = 1; i < argc && argv[i]; i++) {
        mounted_direct_io |= strstr(argv[i], "direct_io") != NULL;
        if (argv[i][0] != '-' && strcmp(argv[i - 1], "-o") != 0)
            mount_point = argv[i];
    }
    if (!testing && !(requests = fopen(mount_point, "rb"))) {
        perror("the file of calls");
        return 1;
    }
    operations = *given;
    context = (struct fuse_context){NULL, getuid(), getgid(), 1, user_data, 022};
    if (operations.init)
        context.private_data = operations.init(&(struct fuse_conn_info){7, 19, 1, 1 << 17, 1 << 17});
    if (trial.prints)
        capture_output();
    serving = 1;
    pthread_atfork(NULL, NULL, note_fork);
    first_hash = hash_variables();
    count_new_descriptors();
    send_ready(argc, argv);
    while (serve())
        ;
    _exit(0);
}

/* The rest of libfuse that a driver may call. */
int fuse_version(void) { return FUSE_VERSION; }
int fuse_interrupted(void) { return 0; }
int fuse_daemonize(int foreground) { return 0; }
int fuse_getgroups(int size, gid_t list[]) { return -ENOSYS; }
void fuse_exit(struct fuse *unused) { exit(0); }
ssize_t fuse_buf_copy(struct fuse_bufvec *to, struct fuse_bufvec *from, enum fuse_buf_copy_flags flags) { return -ENOSYS; }
size_t fuse_buf_size(const struct fuse_bufvec *buffers) { return buffers->count > 0 ? buffers->buf[0].size : 0; }
