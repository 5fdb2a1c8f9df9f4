/*
 * The hooks of a driver that package csource has rewritten. In a recorded trial they note each value. In an
 * experiment they change the value at some sites. record.go and csource's rewrite.go have the same definitions.
 */
struct record { int32_t site; uint32_t size; int64_t address, value; };

/* A record's site can have these flags. */
enum { IN_CONDITION = 1 << 30, VALUE_IS_PLACE = 1 << 29, ADDRESS_IS_PLACE = 1 << 28, SITE_MASK = (1 << 28) - 1 };
/* These stand in place of a site. */
enum { LEFT_FUNCTION = SITE_MASK, READ_DISK = SITE_MASK - 1, WROTE_DISK = SITE_MASK - 2 };
enum { MAX_RECORDS = 350000 };

long sfsh_site; /* the first that an experiment changes */
static struct record records[MAX_RECORDS];
static int record_count;

/*
 * A loop is shown to be endless if all conditions keep seeing the same values in the same order. This is
 * Brent's search for a cycle. A state is a hash of the last 64 values, and a sum covers a whole period.
 */
static void look_for_cycle(uint64_t site, uint64_t value)
{
    enum { LEAST_PERIODS = 3, LEAST_VALUES = 100000 };
    static uint64_t count, state, saved_state, sum, last_sum, periods, first_period;
    uint64_t mixed = (site * 0x9e3779b97f4a7c15 ^ value) * 0xff51afd7ed558ccd;
    mixed ^= mixed >> 32;
    state = 2 * state + mixed;
    sum += mixed;
    count++;
    if (state == saved_state) {
        periods = sum == last_sum ? periods + 1 : 0;
        first_period = periods == 0 ? count : first_period;
        last_sum = sum;
        sum = 0;
        if (periods >= LEAST_PERIODS && count - first_period >= LEAST_VALUES)
            stop((struct stopped_event){.reason = CYCLES});
    } else if ((count & (count - 1)) == 0 && periods == 0) {
        saved_state = state;
    }
}

/* Adds a record, and returns it. Once there is no room, it returns one that is thrown away. */
static struct record *add_record(int site, const volatile void *address, long size, int64_t value)
{
    static struct record spare;
    int index = record_count < MAX_RECORDS ? __atomic_fetch_add(&record_count, 1, __ATOMIC_RELAXED) : MAX_RECORDS;
    struct record *r = index < MAX_RECORDS ? &records[index] : &spare;
    *r = (struct record){site, size < 0 ? -size : size, (uintptr_t)address, value};
    return r;
}

static void send_records(void)
{
    if (trial.recorded)
        send_event(RECORDED, NULL, 0, NULL, records, (record_count < MAX_RECORDS ? record_count : MAX_RECORDS) * sizeof *records);
    record_count = 0;
}

static void record_access(int is_write, const void *buffer, size_t size, off_t offset)
{
    if (trial.recorded)
        add_record(is_write ? WROTE_DISK | VALUE_IS_PLACE : READ_DISK | ADDRESS_IS_PLACE, buffer, size, offset);
}

/* The hooks know no types. In a driver, numbers of 1 and 2 bytes are mostly unsigned. */
static int64_t peek(const volatile void *address, long size)
{
    switch (size) {
    case 0: return (uintptr_t)address; /* an array */
    case 1: return *(const volatile uint8_t *)address;
    case 2: return *(const volatile uint16_t *)address;
    case -4: return *(const volatile uint32_t *)address;
    case 4: return *(const volatile int32_t *)address;
    case 8: return *(const volatile int64_t *)address;
    }
    return 0;
}

/* The variable that an experiment adds to a value. */
static struct { const volatile void *address; long size; } chosen;

#define IS_CHANGED(site) (sfsh_site && ((site) == sfsh_site || (site) == trial.sites[1] || (site) == trial.sites[2]))

static int64_t changed(int64_t value)
{
    return value * trial.scale + trial.shift + (trial.variable ? peek(chosen.address, chosen.size) : 0);
}

long sfsh_value(int site, long value)
{
    if (trial.recorded) {
        add_record(site, NULL, 0, value);
        if (site & IN_CONDITION)
            look_for_cycle(site, value);
    }
    return IS_CHANGED(site & SITE_MASK) ? changed(value) : value;
}

int sfsh_test(int site, int value) { return sfsh_value(site, value); }

void *sfsh_load(int site, const volatile void *address, long size)
{
    static __thread int64_t replacement;
    if (trial.recorded) {
        struct record *r = add_record(site, address, size, 0); /* first, since the address can be wild */
        r->value = peek(address, size);
        if (site & IN_CONDITION)
            look_for_cycle(site, r->value);
    }
    if (!IS_CHANGED(site & SITE_MASK) || size == 0 || size > 8)
        return (void *)address;
    replacement = changed(peek(address, size));
    return &replacement;
}

void *sfsh_target(int site, const volatile void *address, long size)
{
    return sfsh_load(site | ADDRESS_IS_PLACE, address, size);
}

/* A variable without a value gets the filler, as the stack and new memory do. */
void *sfsh_declare(int site, const volatile void *address, long size, int has_value)
{
    if (!has_value)
        memset((void *)address, 0xbe, size < 0 ? -size : size);
    if (site == trial.variable) {
        chosen.address = address;
        chosen.size = size;
    }
    if (trial.recorded)
        add_record(site | ADDRESS_IS_PLACE, address, size, peek(address, size));
    return NULL;
}

/* A string's record has its size with the NUL, and its first bytes. */
void sfsh_string(int site, const volatile char *text)
{
    if (!trial.recorded)
        return;
    struct record *r = add_record(site, text, 0, 0);
    for (char byte = text != NULL; byte && r->size < 4096; r->size++) {
        byte = text[r->size];
        if (r->size < sizeof r->value)
            r->value |= (uint64_t)(uint8_t)byte << 8 * r->size;
    }
}

static void count_step(void)
{
    steps += 2;
    if (steps > trial.max_steps)
        stop((struct stopped_event){.reason = ENDLESS});
}

int sfsh_enter(int site)
{
    count_step();
    return sfsh_value(site, 0);
}

void sfsh_leave(int *frame) { sfsh_value(LEFT_FUNCTION, 0); }

/* Two rounds of a loop are alike if they take the same way through the code, and store to the same places. */
static int are_alike(const struct record *a, const struct record *b, int count)
{
    for (; count > 0; a++, b++, count--) {
        if (a->site != b->site || (a->site & ADDRESS_IS_PLACE && a->address != b->address) || (a->site & VALUE_IS_PLACE && a->value != b->value))
            return 0;
    }
    return 1;
}

/* Starts a round of a loop. A search through the table has 16,384 that are alike, so only the first few and the last are kept. */
void sfsh_round(int site)
{
    static struct loop { int previous, current, alike; } loops[1024]; /* where its last two rounds start */
    count_step();
    if (!trial.recorded || record_count >= MAX_RECORDS)
        return;
    struct loop *loop = &loops[site % 1024];
    int length = record_count - loop->current;
    int is_alike = length > 0 && length == loop->current - loop->previous && are_alike(&records[loop->previous], &records[loop->current], length);
    loop->alike = is_alike ? loop->alike + 1 : 0;
    if (loop->alike > (record_count < MAX_RECORDS / 8 ? 64 : 2)) {
        memcpy(&records[loop->previous], &records[loop->current], length * sizeof *records);
        record_count = loop->current;
    } else {
        loop->previous = loop->current;
        loop->current = record_count;
    }
}
