/* A step is a basic block of the driver's code. Counting them ends a loop at the same line on every run. */
enum { BLOCK_SLOTS = 4096 };

struct block { int32_t address; uint32_t last_step; };

static struct block blocks[BLOCK_SLOTS]; /* a hash table of those that have run */
static uint16_t used_slots[BLOCK_SLOTS];
static int used_count;
static uint32_t steps;

static void stop(struct stopped_event why);

/* The compiler calls this in every basic block. It is the only part that is worth optimising. */
__attribute__((optimize("O2", "no-omit-frame-pointer"))) void __sanitizer_cov_trace_pc(void)
{
    if (pair.running)
        return;
    int32_t address = DISTANCE(__builtin_return_address(0));
    unsigned slot = (uint32_t)address / 16 % BLOCK_SLOTS;
    while (blocks[slot].address != address) {
        if (blocks[slot].address != 0) {
            slot = (slot + 1) % BLOCK_SLOTS;
        } else if (used_count < BLOCK_SLOTS - 1) {
            blocks[slot].address = address;
            used_slots[used_count++] = slot;
        } else {
            break;
        }
    }
    blocks[slot].last_step = ++steps;
    if (steps > trial.max_steps && testing)
        stop((struct stopped_event){.reason = ENDLESS});
}

/* Reports the blocks that have run since the last report. */
static void send_coverage(void)
{
    static struct block list[BLOCK_SLOTS];
    for (int i = 0; i < used_count; i++) {
        list[i] = blocks[used_slots[i]];
        blocks[used_slots[i]].address = 0;
    }
    send_event(COVERED, NULL, 0, NULL, list, used_count * sizeof *list);
    used_count = 0;
}
