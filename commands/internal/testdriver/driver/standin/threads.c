/* Two calls can run at once, on threads 0 and 1. They take turns, and switch after each disk_read, so that the result repeats. */

enum { POLL_NANOSECONDS = 1000000, MAX_POLLS = 200 };

static struct {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    int running, turn;
    int no_switching; /* one call has ended, or waits for a lock that the other holds */
    int second_may_start, first_answered;
    long ids[2];
} pair = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER};

static __thread int this_thread;

/* The frames below this one are the running callback's. It is NULL on a thread that the driver has started. */
static __thread char *callback_frame;

/* Returns 0 or 1. A thread that the driver has started works for the call whose turn it is. */
static int current_call(void) { return pair.running && !callback_frame ? pair.turn : this_thread; }

/* This lock guards the disk and the events. A thread can take it again, as a signal handler must. */
static char shared_lock;
static __thread int lock_depth;

static void lock_shared(void)
{
    if (lock_depth++ > 0)
        return;
    while (__atomic_test_and_set(&shared_lock, __ATOMIC_ACQUIRE))
        sched_yield();
}

static void unlock_shared(void)
{
    if (lock_depth == 1)
        __atomic_clear(&shared_lock, __ATOMIC_RELEASE);
    lock_depth--;
}

#ifdef __linux__
static long thread_id(void) { return syscall(SYS_gettid); }

static int is_asleep(long id)
{
    char text[256];
    snprintf(text, sizeof text, "/proc/self/task/%ld/stat", id);
    int file = open(text, O_RDONLY);
    if (file < 0)
        return 0;
    ssize_t length = read(file, text, sizeof text - 1);
    close(file);
    text[length > 0 ? length : 0] = '\0';
    return strstr(text, ") S ") != NULL;
}
#else
static long thread_id(void) { return 0; }
static int is_asleep(long id) { return 0; }
#endif

/* Waits for this thread's turn. It takes the turn from a thread that gets nowhere. The caller holds the lock. */
static void await_turn(void)
{
    for (int polls = 0, asleep = 0; pair.turn != this_thread; polls++) {
        struct timespec until;
        clock_gettime(CLOCK_REALTIME, &until);
        until.tv_nsec += POLL_NANOSECONDS;
        until.tv_sec += until.tv_nsec / 1000000000;
        until.tv_nsec %= 1000000000;
        pthread_cond_timedwait(&pair.changed, &pair.lock, &until);
        if (pair.turn == this_thread)
            break;
        asleep = is_asleep(pair.ids[!this_thread]) ? asleep + 1 : 0;
        if (asleep == 3 || polls == MAX_POLLS) {
            pair.no_switching = 1;
            pair.turn = this_thread;
        }
    }
}

static void pass_turn(void)
{
    pair.turn = !this_thread;
    pair.second_may_start = 1;
    pthread_cond_broadcast(&pair.changed);
}

static void switch_threads(void)
{
    if (!pair.running || !callback_frame)
        return;
    pthread_mutex_lock(&pair.lock);
    if (!pair.no_switching)
        pass_turn();
    await_turn();
    pthread_mutex_unlock(&pair.lock);
}

static void begin_turns(int thread)
{
    this_thread = thread;
    pthread_mutex_lock(&pair.lock);
    pair.ids[thread] = thread_id();
    while (thread == 1 && !pair.second_may_start)
        pthread_cond_wait(&pair.changed, &pair.lock);
    pthread_mutex_unlock(&pair.lock);
}

/* Ends this thread's turns. Thread 1 then waits, as the answers must come in order. */
static void end_turns(void)
{
    pthread_mutex_lock(&pair.lock);
    pair.no_switching = 1;
    pass_turn();
    while (this_thread == 1 && !pair.first_answered)
        pthread_cond_wait(&pair.changed, &pair.lock);
    pthread_mutex_unlock(&pair.lock);
}

static void allow_second_answer(void)
{
    pthread_mutex_lock(&pair.lock);
    pair.first_answered = 1;
    pthread_cond_broadcast(&pair.changed);
    pthread_mutex_unlock(&pair.lock);
}
