/* A process can take another trial if the driver's variables are as main left them, since a fork would give nothing else. */
enum { MAX_VARIABLES = 64 };

static struct { int64_t distance, size; } variables[MAX_VARIABLES];
static uint64_t first_hash;

static uint64_t hash_variables(void)
{
    uint64_t hash = 0;
    for (int i = 0; i < trial.variable_count; i++) {
        const unsigned char *bytes = (const unsigned char *)fuse_main_real + variables[i].distance;
        for (int64_t at = 0; at < variables[i].size; at++)
            hash = hash * 1099511628211 + bytes[at];
    }
    return hash;
}

/* Removes what earlier calls have left on the stack. */
__attribute__((noinline)) static void clear_stack(void)
{
    char used_before[1 << 17];
    memset(used_before, 0, sizeof used_before);
    __asm__ volatile("" : : "r"(used_before) : "memory");
}

static void receive_trial(void)
{
    if (fread(&trial, sizeof trial, 1, requests) != 1 || fread(variables, sizeof *variables, trial.variable_count, requests) != trial.variable_count)
        _exit(1);
    sfsh_site = trial.sites[0];
    receive_disk();
}

static void receive_next_trial(void)
{
    munmap(disk, DISK_ROOM);
    receive_trial();
    clear_stack();
    srand(1);
}
