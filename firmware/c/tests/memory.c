// The memory that objects are given: null, misaligned, short, overlapping, and just enough.

#include "check.h"

#define FILL 0xA5
#define ROOM (sizeof blocks[0] - QBOUND_ALIGNMENT)

static unsigned char *memory;

static bool is_untouched_from(size_t offset) {
    while (offset < ROOM && memory[offset] == FILL) offset++;
    return offset == ROOM;
}

// Tries every fault of an _init, then makes the object in its exact size and runs `use` on it.
#define TRY_KIND(kind, handle, config, most_bytes, use)                                            \
    do {                                                                                           \
        qbound_##kind *handle = NULL;                                                              \
        size_t size = 0;                                                                           \
        memset(memory, FILL, ROOM);                                                                \
        __typeof__(*(config)) *const newer = memcpy(blocks[1], config, sizeof *(config));          \
        ((unsigned char *)blocks[1])[sizeof *newer - 1] = 1;                                       \
        FAILS(qbound_##kind##_bytes(newer, &size, &error), QBOUND_OUT_OF_RANGE, "spare");          \
        FAILS(qbound_##kind##_bytes(NULL, &size, &error), QBOUND_NULL, "config");                  \
        FAILS(qbound_##kind##_bytes(config, NULL, &error), QBOUND_NULL, "bytes");                  \
        OK(qbound_##kind##_bytes(config, &size, NULL));                                            \
        CHECK(size <= (most_bytes));                                                               \
        FAILS(qbound_##kind##_init(NULL, memory, size, config, &error), QBOUND_NULL, #handle);     \
        FAILS(qbound_##kind##_init(&handle, NULL, size, config, &error), QBOUND_NULL, "memory");   \
        FAILS(qbound_##kind##_init(&handle, memory, size, NULL, &error), QBOUND_NULL, "config");   \
        FAILS(qbound_##kind##_init(&handle, memory + 4, size, config, &error), QBOUND_MISALIGNED,  \
              "memory");                                                                           \
        FAILS(qbound_##kind##_init(&handle, memory, size - 1, config, &error), QBOUND_TOO_SHORT,   \
              "memory");                                                                           \
        FAILS(qbound_##kind##_init(&handle, memory, 0, config, &error), QBOUND_TOO_SHORT,          \
              "memory");                                                                           \
        FAILS(qbound_##kind##_init(&handle, memory, SIZE_MAX, config, &error), QBOUND_TOO_LARGE,   \
              "memory");                                                                           \
        FAILS(qbound_##kind##_init((void *)memory, memory, size, config, &error), QBOUND_OVERLAP,  \
              #handle);                                                                            \
        FAILS(qbound_##kind##_init(&handle, memory, size, (void *)(memory + size - 8), &error),    \
              QBOUND_OVERLAP, "config");                                                           \
        CHECK(qbound_##kind##_init(&handle, memory, size, config, (void *)memory) ==               \
              QBOUND_OVERLAP);                                                                     \
        CHECK(handle == NULL && is_untouched_from(0));                                             \
        OK(qbound_##kind##_init(&handle, memory, size, config, NULL));                             \
        CHECK(CALL(use) >= 0 && is_untouched_from(size));                                          \
    } while (0)

static void every_kind(void) {
    const qbound_target *const targets = &(qbound_target){QBOUND_LOSS, 1, 0.3};
    const qbound_dial dial = {QBOUND_BUFFER, 1, 8};
    const qbound_meter_config shape = {.service = 10, .buffer = 10, .window = 10};
    const qbound_link_config guarded = {shape, 0.1, 100}, bare = {shape, 0.1, 0};
    const qbound_histogram_config bins = {.bins = 100};
    const qbound_sampler_config counter = {.bits = 32, .line_rate = 1, .slot = 1};
    const qbound_refinement_config question = {tandem, {QBOUND_LOSS, 1, {0, 0.01}}, 4001};
    const qbound_network_config queues = {tandem, targets, 1, 3, 4001};
    const qbound_network_sizing_config queue_sizing = {tandem, targets, 1, 1, dial, 4001};
    const qbound_independent_config slots = {walk, QBOUND_DELAY, {0, 0}, 2001};
    const qbound_independent_sizing_config link_sizing = {walk, 0.1, dial, 2001};
    const qbound_mux_config shared = {.service = 10, .window = 1, .max_flows = 3};
    const uint64_t all = QBOUND_UNLIMITED;
    qbound_bound bound;
    qbound_outcome outcome;

    CHECK(qbound_alignment() == QBOUND_ALIGNMENT);
    TRY_KIND(meter, meter, &shape, QBOUND_METER_BYTES, qbound_meter_observe(meter, 9, NULL));
    TRY_KIND(link, link, &guarded, QBOUND_LINK_BYTES(100), qbound_link_observe(link, 9, NULL));
    TRY_KIND(link, link, &bare, QBOUND_LINK_BYTES(0), qbound_link_observe_gap(link, NULL));
    TRY_KIND(histogram, histogram, &bins, QBOUND_HISTOGRAM_BYTES(100),
             qbound_histogram_observe(histogram, 99, NULL));
    TRY_KIND(sampler, sampler, &counter, QBOUND_SAMPLER_BYTES, qbound_sampler_restart(sampler, NULL));
    TRY_KIND(closed_forms, forms, &tandem, ROOM,
             qbound_closed_forms_bound(forms, QBOUND_LOSS, 1, &bound, NULL));
    TRY_KIND(refinement, job, &question, ROOM,
             qbound_refinement_step(job, all, &bound, NULL));
    TRY_KIND(network, network, &queues, ROOM,
             qbound_network_begin(network, &(qbound_network_flow){0}, NULL));
    TRY_KIND(network_sizing, job, &queue_sizing, ROOM,
             qbound_network_sizing_step(job, all, &outcome, NULL));
    TRY_KIND(independent, job, &slots, ROOM,
             qbound_independent_step(job, all, &bound, NULL));
    TRY_KIND(independent_sizing, job, &link_sizing, ROOM,
             qbound_independent_sizing_step(job, all, &outcome, NULL));
    TRY_KIND(mux, mux, &shared, ROOM, qbound_mux_observe(mux, 9, NULL));
}

static void sizes_that_overflow(void) {
    const qbound_link_config link = {{.service = 1, .window = 1}, 0.1, SIZE_MAX / 4 + 1};
    const qbound_refinement_config job = {tandem, {QBOUND_LOSS, 0, {0, 0}}, SIZE_MAX};
    REFUSED(link, &link, QBOUND_TOO_LARGE, "config");
    REFUSED(refinement, &job, QBOUND_TOO_LARGE, "config");
    REFUSED(histogram, &(qbound_histogram_config){.bins = SIZE_MAX}, QBOUND_TOO_LARGE, "config");
}

static void lists_inside_the_memory_are_refused_unharmed(void) {
    memset(memory, FILL, ROOM);
    qbound_model model = tandem;
    model.routes = (void *)(memory + 64);
    REFUSED(closed_forms, &model, QBOUND_OVERLAP, "routes");
    model = tandem;
    model.paths = &(qbound_path){(void *)memory, 1};
    REFUSED_AT(closed_forms, &model, QBOUND_OVERLAP, "path", 0);
    CHECK(is_untouched_from(0));

    MAKE(histogram, histogram, 0, &(qbound_histogram_config){.bins = 4});
    const qbound_independent_config config = {.load = {.histogram = histogram}};
    REFUSED(independent, &config, QBOUND_OVERLAP, "histogram");
    OK(qbound_histogram_observe(histogram, 1, NULL));
}

void test_memory(void) {
    // One of these is not aligned to 16, as some of the library's own types are on the host.
    for (size_t word = 0; word < 2; word++) {
        memory = (unsigned char *)&blocks[0][word];
        every_kind();
    }
    sizes_that_overflow();
    lists_inside_the_memory_are_refused_unharmed();
}
