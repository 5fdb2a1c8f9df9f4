/*
 * Starting under the sanitizer is slow, so one process starts, and forks before
 * main for each trial. sfsh sends it these commands. server.go has the same list.
 */
enum command {
    FORK = 'f',  /* comes with two descriptors: the child's channel, and its output. One byte answers that they have arrived */
    ALARM = 'a', /* the child's time is up */
    KILL = 'k',
    KILL_AND_REPORT = 'r', /* answers with the child's wait status */
};

/* Returns 0 when sfsh has gone. */
static char receive_command(int descriptors[2])
{
    char command = 0;
    union { struct cmsghdr header; char room[CMSG_SPACE(2 * sizeof(int))]; } control;
    struct msghdr message = {.msg_iov = &(struct iovec){&command, 1}, .msg_iovlen = 1, .msg_control = &control, .msg_controllen = sizeof control};
    while (recvmsg(CHANNEL, &message, 0) < 0 && errno == EINTR)
        ;
    if (command == FORK)
        memcpy(descriptors, CMSG_DATA(&control.header), 2 * sizeof(int));
    return command;
}

static void start_trial(int channel, int output)
{
    dup2(channel, CHANNEL);
    dup2(output, STDOUT_FILENO);
    dup2(output, STDERR_FILENO);
    close(channel);
    close(output);
    receive_trial();
    watch_trial();
    if (trial.confined && !confine())
        _exit(1);
}

#ifdef __linux__
/* A process that has left the trial's group becomes the server's child when its parent ends. */
static void adopt_orphans(void) { prctl(PR_SET_CHILD_SUBREAPER, 1); }

static void kill_children(void)
{
    DIR *processes = opendir("/proc");
    for (struct dirent *e; processes && (e = readdir(processes));) {
        pid_t pid = atoi(e->d_name);
        if (pid > 0 && waitpid(pid, NULL, WNOHANG) == 0) { /* which holds only for a child that still runs */
            kill(pid, SIGKILL);
            waitpid(pid, NULL, 0);
        }
    }
    if (processes)
        closedir(processes);
}

static void end_orphans(void)
{
    /* Each round can make new orphans. */
    for (int round = 0; round < 100 && waitpid(-1, NULL, WNOHANG) >= 0; round++)
        kill_children();
}
#else
static void adopt_orphans(void) {}
static void end_orphans(void) {}
#endif

/* Ends the child with all that it has started. */
static int32_t end_trial(pid_t child)
{
    int status = 0;
    if (child > 0) {
        kill(-child, SIGKILL);
        kill(child, SIGKILL);
        waitpid(child, &status, 0);
        end_orphans();
    }
    return status;
}

/* The sanitizer sets up a region at the first use of each size. These are the sizes that every child would pay for. */
static void prepare_heap(void)
{
    const size_t sizes[] = {16, 32, 48, PATH_BUFFER};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++)
        free(calloc(1, sizes[i]));
    free(strdup(""));
    free(malloc(0));
}

/* Only the children return from this, and go on to the driver's main. It runs before the driver's own constructors. */
__attribute__((constructor(101))) static void run_server(void)
{
    static char input_buffer[1 << 14], output_buffer[1 << 12];
    const char *mode = getenv("SFSH_TESTING");
    int by_lines = !mode || strcmp(mode, "verbose") == 0;
    setvbuf(stdout, output_buffer, by_lines ? _IOLBF : _IOFBF, sizeof output_buffer);
    use_the_real_stack();
    if (!mode)
        return;
    testing = 1;
    requests = fdopen(CHANNEL, "rb");
    setvbuf(requests, input_buffer, _IOFBF, sizeof input_buffer);
    set_limits();
    adopt_orphans();
    prepare_heap();
    send_bytes("", 1); /* the start has worked */

    for (pid_t child = 0;;) {
        int descriptors[2];
        char command = receive_command(descriptors);
        if (command == FORK) {
            send_bytes("", 1);
            child = fork();
            setpgid(child, 0); /* on both sides, since either can run first */
            if (child == 0) {
                start_trial(descriptors[0], descriptors[1]);
                return;
            }
            close(descriptors[0]);
            close(descriptors[1]);
        } else if (command == ALARM) {
            if (child > 0)
                kill(child, SIGALRM);
        } else {
            int32_t status = end_trial(child);
            child = 0;
            if (command == 0)
                _exit(0);
            if (command == KILL_AND_REPORT)
                send_bytes((char *)&status, sizeof status);
        }
    }
}
