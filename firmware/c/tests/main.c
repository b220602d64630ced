// Runs the C library's tests, on the host or on the chip.

#include <stdio.h>

#include "check.h"

qbound_error error;
_Alignas(QBOUND_ALIGNMENT) uint64_t blocks[3][8192];

const qbound_model tandem = {
    .queues = (const qbound_queue[]){{1, 1, 1}, {0, 1, 1}},
    .queue_count = 2,
    .routes = (const qbound_route[]){{0, 1, 1}},
    .route_count = 1,
    .paths = (const qbound_path[]){{(const uint32_t[]){0, 1}, 2}},
    .path_count = 1,
};

const qbound_load walk = {
    .service = 1000,
    .buffer = 2000,
    .values = (const double[]){0, 2000},
    .weights = (const double[]){2, 1},
    .value_count = 2,
};

static int passed, failed;
static uint32_t digest;

void check(bool is_true, const char *text, const char *file, int line) {
    if (is_true) {
        passed++;
        return;
    }
    failed++;
    printf("%s:%d: failed: %s\n    last error: %s[%d] %s\n", file, line, text, error.parameter,
           (int)error.index, qbound_status_text(error.status));
}

bool failed_with(qbound_status got, qbound_status status, const char *parameter, int index) {
    if (got != status || error.status != status || error.index != index) return false;
    if (strcmp(error.parameter, parameter) != 0) return false;
    error = (qbound_error){0};
    return true;
}

bool holds(qbound_bound bound, double truth, double precision) {
    unsigned char bytes[2 * sizeof(double)];
    memcpy(bytes, (double[]){bound.lo, bound.hi}, sizeof bytes);
    for (size_t i = 0; i < sizeof bytes; i++) digest = digest * 31 + bytes[i];
    const bool is_held = bound.lo <= truth * (1 + 1e-13) && truth * (1 - 1e-13) <= bound.hi;
    if (is_held && (isinf(precision) || bound.hi <= bound.lo * (1 + precision))) return true;
    printf("[%.17g, %.17g] against %.17g\n", bound.lo, bound.hi, truth);
    return false;
}

#ifdef __arm__
#define STACK_BUDGET 2048
#define PAINT UINT32_C(0xC5C5C5C5)
#define PAINTED_WORDS 2048

static volatile uint32_t *stack_top;

// The deepest stack of each function so far. A name ends at its bracket.
static struct {
    const char *call;
    int bytes;
} deepest[128];

// Naked, so that the stack pointer is that of the caller, which makes the measured call next.
__attribute__((naked)) void paint_stack(void) {
    __asm__("mov r0, sp\n b paint_below");
}

__attribute__((used)) static void paint_below(volatile uint32_t *top) {
    stack_top = top;
    // The first words are left for this function's own frame.
    for (int word = 16; word <= PAINTED_WORDS; word++) top[-word] = PAINT;
}

qbound_status measured(qbound_status status, const char *call) {
    int words = PAINTED_WORDS;
    while (words > 0 && stack_top[-words] == PAINT) words--;
    const size_t name = strcspn(call, "(") + 1;
    size_t i = 0;
    while (i + 1 < COUNT(deepest) && deepest[i].call && strncmp(call, deepest[i].call, name)) i++;
    deepest[i].call = call;
    if (4 * words > deepest[i].bytes) deepest[i].bytes = 4 * words;
    return status;
}

static void report_stack(void) {
    for (size_t i = 0; i < COUNT(deepest) && deepest[i].call; i++) {
        const int name = (int)strcspn(deepest[i].call, "(");
        const bool fits = deepest[i].bytes <= STACK_BUDGET;
        printf("stack %4d %.*s%s\n", deepest[i].bytes, name, deepest[i].call, fits ? "" : " is over budget");
        failed += !fits;
    }
}
#else
void paint_stack(void) {}

qbound_status measured(qbound_status status, const char *call) {
    (void)call;
    return status;
}

static void report_stack(void) {}
#endif

int main(void) {
    test_closed_forms();
    test_networks();
    test_links();
    test_histograms();
    test_memory();
    test_pointers();
    report_stack();
    printf("digest of all bounds: %08lx\n", (unsigned long)digest);
    printf("%d passed, %d failed\n", passed, failed);
    return failed != 0;
}
